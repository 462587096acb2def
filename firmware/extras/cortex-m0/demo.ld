/* The addresses are those of the BBC micro:bit, which QEMU emulates. The lengths are the limits
   that the encoder must keep to, so the whole demonstration runs within them. */
MEMORY {
  flash (rx) : ORIGIN = 0x00000000, LENGTH = 8K
  ram (rw) : ORIGIN = 0x20000000, LENGTH = 1K
}
ENTRY(reset)

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > flash
  .variables : { *(.data*) *(.bss*) *(COMMON) } > ram
}
ASSERT(SIZEOF(.variables) == 0, "there must be no static variables, since nothing sets them up")

stack_bottom = ORIGIN(ram);
stack_top = ORIGIN(ram) + LENGTH(ram);
