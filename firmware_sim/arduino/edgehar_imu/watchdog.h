// Restarts a board that is stuck in a library.
//
// ArduinoBLE waits without end for room to send, which never comes once the host has left with
// packets under way. It also sends from BLE.poll(), and a sketch can't ask whether there is room.
// On a Nano 33 BLE, Serial.write likewise waits for a host that has the port open but doesn't read.
//
// A timer's interrupt does the counting, since those waits leave interrupts on. The nRF52840's own
// watchdog can't be stopped: it would run on in the bootloader, and cut the next upload short.

#ifndef EDGEHAR_WATCHDOG_H
#define EDGEHAR_WATCHDOG_H

static volatile uint32_t watchdogLeft_ms;  // 0 until it is set

inline void restartIn(uint32_t wait_ms) { watchdogLeft_ms = wait_ms; }

#if defined(ARDUINO_ARCH_MBED) || defined(ARDUINO_ARCH_SAMD)
inline void countDown(uint32_t passed_ms) {
  if (watchdogLeft_ms > passed_ms) {
    watchdogLeft_ms = watchdogLeft_ms - passed_ms;
  } else if (watchdogLeft_ms) {
    NVIC_SystemReset();
  }
}
#endif

#if defined(ARDUINO_ARCH_MBED)
#include <mbed.h>

inline void beginWatchdog() {
  static mbed::Ticker ticker;
  ticker.attach(+[] { countDown(100); }, std::chrono::milliseconds(100));
}
#elif defined(ARDUINO_ARCH_SAMD)
inline void beginWatchdog() {}

// The core calls this each millisecond, and after a 0 does its own work.
extern "C" int sysTickHook() {
  countDown(1);
  return 0;
}
#else
inline void beginWatchdog() {}  // On another core, start its own watchdog here and feed it above.
#endif

#endif
