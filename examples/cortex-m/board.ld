/* The link fails if the program outgrows these. There is no heap, so it fails on malloc too. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 128K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 512K
}

SECTIONS {
    .text : {
        flash_begin = .;
        KEEP(*(.vectors))
        *(.text*) *(.rodata*)
    } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* Lowest in RAM, so that an overflow does not run into data. */
    .stack (NOLOAD) : { stack_begin = .; . += 12K; stack_end = .; } > RAM
    .data : { data_begin = .; *(.data*) data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : { bss_begin = .; *(.bss*) *(COMMON) bss_end = .; } > RAM

    data_image = LOADADDR(.data);
    flash_end = data_image + SIZEOF(.data);
}
