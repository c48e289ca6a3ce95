/* The UART of the nRF51 on a BBC micro:bit, at 115200 baud. */
#include "uart.h"

#define UART(offset) REGISTER(0x40002000 + (offset))
#define START_RX UART(0x000)
#define START_TX UART(0x008)
#define RX_READY UART(0x108)
#define TX_READY UART(0x11C)
#define INTERRUPTS_ON UART(0x304)
#define ENABLE UART(0x500)
#define TX_PIN UART(0x50C)
#define RX_PIN UART(0x514)
#define RX_DATA UART(0x518)
#define TX_DATA UART(0x51C)
#define BAUD_RATE UART(0x524)
#define UART_IRQ 2
#define START_TIMER REGISTER(0x40008000)

void uart_start(void)
{
    ENABLE = 4;
    TX_PIN = 24;
    RX_PIN = 25;
    BAUD_RATE = 0x01D7E000;
    INTERRUPTS_ON = 1 << 2; /* RX_READY */
    NVIC_ENABLE = 1 << UART_IRQ;
    START_RX = 1;
    START_TX = 1;
    START_TIMER = 1; /* QEMU notices that the receiver is on only when something else wakes it. */
}

char uart_read(void)
{
    while (!RX_READY) {
        sleep_until_interrupt();
    }
    RX_READY = 0;
    return (char)RX_DATA;
}

void uart_write(char character)
{
    TX_DATA = (uint8_t)character;
    while (!TX_READY) {
    }
    TX_READY = 0;
}
