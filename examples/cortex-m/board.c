/* Start-up of a Cortex-M, output by semihosting, and a measurement of flash, RAM and stack. */
#include "board.h"

#include <stdbool.h>
#include <stddef.h>

/* From board.ld. */
extern char flash_begin[], flash_end[], data_image[];
extern char stack_begin[], stack_end[], data_begin[], data_end[], bss_begin[], bss_end[];

enum { SEMIHOST_WRITE = 0x04, SEMIHOST_EXIT = 0x18, EXIT_GOOD = 0x20026, EXIT_BAD = 0x20023 };

/* The stack is filled with this, but for the top bytes, which the filling function itself uses. */
enum { STACK_PAINT = 0x5a, STACK_UNPAINTED = 256 };

#define COPROCESSOR_ACCESS 0xe000ed88U
#define FPU_ALLOWED (0xfU << 20)

static void semihost(uint32_t operation, uintptr_t argument) {
    __asm__ volatile("mov r0, %0\n mov r1, %1\n bkpt 0xab"
                     :
                     : "r"(operation), "r"(argument)
                     : "r0", "r1", "memory");
}

void board_print(const char *text) {
    semihost(SEMIHOST_WRITE, (uintptr_t)text);
}

void board_print_figure(const char *name, uint32_t value, const char *unit) {
    char digits[sizeof "4294967295"] = "";
    char *first = digits + sizeof digits - 1;
    do {
        *--first = (char)('0' + value % 10);
        value /= 10;
    } while (value > 0);
    const char *const parts[] = {name, ": ", first, unit, "\n"};
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++) {
        board_print(parts[k]);
    }
}

static _Noreturn void stop(bool success) {
    for (;;) {
        semihost(SEMIHOST_EXIT, success ? EXIT_GOOD : EXIT_BAD);
    }
}

static uint32_t bytes_between(const char *begin, const char *end) {
    return (uint32_t)((uintptr_t)end - (uintptr_t)begin);
}

static void enable_fpu(void) {
#ifdef __ARM_FP
    *(volatile uint32_t *)COPROCESSOR_ACCESS |= FPU_ALLOWED;
    __asm__ volatile("dsb\n isb" ::: "memory");
#endif
}

static uint32_t stack_used(void) {
    const volatile char *lowest = stack_begin;
    while (*lowest == STACK_PAINT) {
        lowest++;
    }
    return bytes_between((const char *)lowest, stack_end);
}

static void on_reset(void) {
    const uint32_t stack_size = bytes_between(stack_begin, stack_end);
    enable_fpu();
    __builtin_memcpy(data_begin, data_image, bytes_between(data_begin, data_end));
    __builtin_memset(bss_begin, 0, bytes_between(bss_begin, bss_end));
    __builtin_memset(stack_begin, STACK_PAINT, stack_size - STACK_UNPAINTED);

    const int status = main();

    board_print_figure("flash", bytes_between(flash_begin, flash_end), " bytes");
    board_print_figure("RAM", bytes_between(stack_begin, bss_end), " bytes, with the stack");
    board_print_figure("stack used", stack_used(), " bytes");
    stop(status == 0 && stack_used() < stack_size);
}

static void on_fault(void) {
    board_print("the processor faulted\n");
    stop(false);
}

__attribute__((section(".vectors"), used)) static const struct {
    const char *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_end, on_reset, on_fault, on_fault};
