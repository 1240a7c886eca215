/* Sets apart the code that few pages run. The system maps code in runs of 64 KiB, at the cost of a page fault for each,
   so a process starts sooner when what it does run lies together. A pattern that matches nothing does no harm. */
SECTIONS {
    .text.rare : {
        /* The functions of the languages, and the crates that only they use. */
        *(.text.*functions*hsvt* .text.*functions*hytde* .text.*functions*hypertag* .text.*functions*regex*)
        *(.text.*2tz8timezone* .text.*2tz5parse* .text.*8strftime* .text.*7written* .text.*libm*)
        /* JSON, and the shell form. */
        *(.text.*serde* .text.*4data4json* .text.*4data6writer* .text.*4htld5shell* .text.*4htld7options*)
        /* The standard library's floats and case mapping, and all that is marked as cold. */
        *(.text.*2flt* .text.*flt2dec* .text.*3fmt5float* .text.*to_lowercase* .text.*to_uppercase* .text.unlikely.*)
    }
    /* Nothing unwinds. */
    /DISCARD/ : { *(.eh_frame .eh_frame_hdr .gcc_except_table*) }
} INSERT BEFORE .text;
