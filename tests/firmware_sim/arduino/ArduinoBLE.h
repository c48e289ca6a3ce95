// Stands in for the Arduino core and ArduinoBLE. USB is standard output, BLE standard error.
// The environment says when the host leaves range, and when it stops reading the port.
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { RESTARTED = 3, HUNG = 4 };  // exit statuses

extern uint32_t clock_us;
inline uint32_t micros() { return clock_us; }
inline void NVIC_SystemReset() { exit(RESTARTED); }

extern "C" int sysTickHook() __attribute__((weak));
static void (*onTicker)();
static long ticker_ms, uptime_ms;

inline void delay(unsigned wait_ms) {
  while (wait_ms--) {
    uptime_ms++;
    if (sysTickHook && sysTickHook()) {
      exit(HUNG);  // The core's clock would stand still.
    }
    if (onTicker && uptime_ms % ticker_ms == 0) {
      onTicker();
    }
  }
}

inline bool hasBegun(const char *trouble) {
  return getenv(trouble) && uptime_ms >= atol(getenv(trouble));
}

// Only an interrupt gets out of this, and has five seconds to.
inline void waitForEver() {
  delay(5000);
  exit(HUNG);
}

static struct {
  void begin(long) {}
  bool dtr() { return true; }
  void println(const char *) {}
  void write(const uint8_t *bytes, size_t size) {
    if (!hasBegun("UNREAD_FROM_MS")) {
      fwrite(bytes, 1, size, stdout);
      return;
    }
#ifdef ARDUINO_ARCH_MBED  // The SAMD core gives up.
    waitForEver();
#endif
  }
} Serial;

enum { BLEWrite, BLENotify };

// As in HCI.cpp: only the host's receipt frees a packet's place, and a disconnect doesn't.
struct BLECharacteristic {
  size_t most;
  int pending = 0;
  BLECharacteristic(const char *, int, int size) : most(size) {}
  bool subscribed() { return true; }
  void writeValue(const uint8_t *bytes, size_t size) {
    if (!hasBegun("AWAY_FROM_MS")) {
      fwrite(bytes, 1, size < most ? size : most, stderr);
    } else if (++pending > 4) {
      waitForEver();
    }
  }
};

struct BLEService {
  BLEService(const char *) {}
  void addCharacteristic(BLECharacteristic &) {}
};

static struct {
  int begin() { return 1; }
  void setLocalName(const char *) {}
  void setDeviceName(const char *) {}
  void setConnectionInterval(uint16_t, uint16_t) {}
  void setAdvertisedService(const BLEService &) {}
  void addService(BLEService &) {}
  void advertise() {}
  void poll() {}
} BLE;
