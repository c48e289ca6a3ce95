// Stands in for the Arduino core and ArduinoBLE. USB is standard output, BLE standard error.
#include <math.h>
#include <stdint.h>
#include <stdio.h>

extern uint32_t clock_us;
inline uint32_t micros() { return clock_us; }
inline void delay(unsigned) {}

static struct {
  void begin(long) {}
  bool dtr() { return true; }
  void println(const char *) {}
  void write(const uint8_t *bytes, size_t size) { fwrite(bytes, 1, size, stdout); }
} Serial;

enum { BLEWrite, BLENotify };

struct BLECharacteristic {
  size_t most;
  BLECharacteristic(const char *, int, int size) : most(size) {}
  bool subscribed() { return true; }
  void writeValue(const uint8_t *bytes, size_t size) {
    fwrite(bytes, 1, size < most ? size : most, stderr);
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
