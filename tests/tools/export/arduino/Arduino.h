// Stands in for the Arduino core. The serial port is standard output.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define F(text) text
#define constrain(value, low, high) ((value) < (low) ? (low) : (value) > (high) ? (high) : (value))

extern uint32_t clock_us;
inline uint32_t micros() { return clock_us; }
inline void delay(unsigned) {}

static struct {
  void begin(long) {}
  void println(const char *text) { puts(text); }
} Serial;
