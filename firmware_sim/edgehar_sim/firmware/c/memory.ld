/* A plain Cortex-M layout. The linker's command line gives flash_size and ram_size. */
MEMORY {
    flash (rx) : ORIGIN = 0x00000000, LENGTH = flash_size
    ram (rw) : ORIGIN = 0x20000000, LENGTH = ram_size
}

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(4); } > flash
    .data : { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > ram AT > flash
    .bss (NOLOAD) : { *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; } > ram AT > ram
    /DISCARD/ : { *(.ARM.exidx*) }
}

data_image = LOADADDR(.data);
stack_top = ORIGIN(ram) + LENGTH(ram);
ASSERT(stack_top - bss_end >= 768, "error: region `ram' overflowed: no room for the stack")
