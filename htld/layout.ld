/* Sets apart the code that few pages run. The system maps code in runs of 64 KiB, at the cost of a page fault for each,
   so a process starts sooner when what it does run lies together. A pattern that matches nothing does no harm. */
SECTIONS {
    .text.rare : {
        /* The functions of HSVT, HyTDE and Hypertag. */
        *(.text.*functions*dynamic* .text.*functions*filters* .text.*functions*methods* .text.*functions*compose*)
        *(.text.*functions*transforms* .text.*functions*strings* .text.*jiff* .text.*regex_lite* .text.*iso8601*)
        /* JSON, and the shell form. */
        *(.text.*serde* .text.*4data4json* .text.*4data6writer* .text.*4htld5shell*)
        /* FastCGI. */
        *(.text.*fastcgi* .text.*6server* .text.*3mio* .text.*3net* .text.*6thread* .text.*4sync* .text.*hashbrown*)
        /* The standard library's sorting, floats, case mapping and panics. */
        *(.text.*4sort* .text.*2flt* .text.*flt2dec* .text.*3fmt5float* .text.*backtrace* .text.*gimli* .text.*addr2line*)
        *(.text.*rustc_demangle* .text.*miniz_oxide* .text.*9panicking* .text.*to_lowercase* .text.*to_uppercase*)
    }
} INSERT BEFORE .text;
