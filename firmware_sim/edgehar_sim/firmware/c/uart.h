/* The one thing that differs between boards: their serial port. */
#ifndef UART_H
#define UART_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define NVIC_ENABLE REGISTER(0xE000E100)
#define NVIC_CLEAR_PENDING REGISTER(0xE000E280)

/* Interrupts stay masked, so none is taken; but a pending one still ends the sleep. */
static inline void sleep_until_interrupt(void)
{
    __asm__ volatile("wfi");
    NVIC_CLEAR_PENDING = UINT32_MAX;
}

void uart_start(void);
char uart_read(void);
void uart_write(char character);

#endif
