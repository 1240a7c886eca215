/* The layout of htld without a C library.

   A CGI request is mostly the start of a process. Each segment costs that a mapping. Each run of 64 KiB of code costs a
   page fault when it is first used, and so does each page of data. So there are only two segments, and what every
   request uses lies together. A pattern that matches nothing does no harm. */

ENTRY(_start)

PHDRS {
    code PT_LOAD FILEHDR PHDRS FLAGS(5);
    data PT_LOAD FLAGS(6);
    dynamic PT_DYNAMIC;
    stack PT_GNU_STACK FLAGS(6);
}

SECTIONS {
    . = SIZEOF_HEADERS;
    .dynsym : { *(.dynsym) } :code
    .gnu.hash : { *(.gnu.hash) }
    .dynstr : { *(.dynstr) }
    .rela.dyn : { *(.rela.*) }
    .relr.dyn : { *(.relr.dyn) }

    .text : {
        /* The start of the process, and its way to the page. */
        *(.text._start .text.mem* .text.bcmp .text.strlen .text.*4htld8platform* .text.*htld..platform*)
        *(.text.*4htld3run* .text.*4htld3cgi* .text.*4htld6output* .text.*4htld7process* .text.*htld..process*)
        *(.text.*rustix* .text.*core5route4* .text.*core5route7gateway* .text.*core7folders* .text.*core7request*)
        /* Linking values and includes. */
        *(.text.*core6object* .text.*core4link3run* .text.*core4link4Link* .text.*core4link6Linker*)
        *(.text.*core4link5files* .text.*core4link5frame* .text.*core4link6params* .text.*core4link6answer*)
        *(.text.*core4link6inputs*8variable* .text.*core4link6inputs*5param* .text.*core4link6inputs*7decoded*)
        *(.text.*core4path* .text.*core5names* .text.*core5query* .text.*core4scan* .text.*core4sort* .text.*core4blob*)
        *(.text.*core5value7runtime* .text.*core5value5image* .text.*core5value5Value* .text.*functions5basic*)
        *(.text.*core6encode6vector* .text.*core6output* .text.*core8response* .text.*core4vary* .text.*7to_text*)
        /* The small functions of the libraries, which all of that calls. */
        *(.text.*4core3ptr* .text.*4core5slice* .text.*core..slice* .text.*4core6option* .text.*core..option*)
        *(.text.*4core4iter* .text.*core..iter* .text.*4core4cell* .text.*4core5array* .text.*4core3ffi*)
        *(.text.*4core3str8converts* .text.*core..convert* .text.*core4char* .text.*eq_ignore_ascii_case*)
        *(.text.*alloc3vec* .text.*alloc..vec* .text.*raw_vec* .text.*alloc5alloc* .text.*alloc5boxed*)
        *(.text.*alloc..slice* .text.*btree* .text.*6String9from_utf8* .text.*bumpalo* .text.*itoa*)
        /* The constants follow, since some of them are used at once. */
        *(.rodata .rodata.*)
        *(.text .text.*)
    }

    /* The data starts a page, so that it fits into one together with the start of the heap. */
    . = ALIGN(CONSTANT(MAXPAGESIZE)) + (ALIGN(CONSTANT(COMMONPAGESIZE)) & (CONSTANT(MAXPAGESIZE) - 1));
    .dynamic : { *(.dynamic) } :data :dynamic
    .got : { *(.got .got.*) } :data
    .data : { *(.data .data.*) }
    .bss : { *(.bss.*4HEAP* .bss.*PARTS_OWED*) *(.bss.*FIRST_AREA*) *(.bss .bss.*) }

    /* Nothing unwinds. */
    /DISCARD/ : { *(.eh_frame .eh_frame_hdr .gcc_except_table* .note.* .comment) }
}
