/* The CMSDK UART of Arm's MPS2 board, at 115200 baud. */
#include "uart.h"

#define UART(offset) REGISTER(0x40004000 + (offset))
#define DATA UART(0x00)
#define STATE UART(0x04)
#define CONTROL UART(0x08)
#define INTERRUPT_CLEAR UART(0x0C)
#define BAUD_DIVISOR UART(0x10)
#define UART_IRQ 0

enum { TX = 1 << 0, RX = 1 << 1, RX_INTERRUPT = 1 << 3 };

void uart_start(void)
{
    BAUD_DIVISOR = 25000000 / 115200;
    CONTROL = TX | RX | RX_INTERRUPT;
    NVIC_ENABLE = 1 << UART_IRQ;
    (void)DATA; /* Drops any stale byte, and makes QEMU notice that the receiver is on. */
}

char uart_read(void)
{
    while (!(STATE & RX)) {
        sleep_until_interrupt();
    }
    INTERRUPT_CLEAR = RX;
    return (char)DATA;
}

void uart_write(char character)
{
    while (STATE & TX) {
    }
    DATA = (uint8_t)character;
}
