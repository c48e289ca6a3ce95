// Sends the board's IMU as edgehar frames, over USB and over BLE as "edgehar-imu".
//
//   edgehar run MODEL /dev/ttyACM0
//   edgehar run MODEL ble://edgehar-imu
//
// Install ArduinoBLE and your board's IMU library, and include that one below.
//
// UPGRADING a Nano 33 BLE: this sketch used to send mirrored axes. To keep a model that was trained
// on those, set X_SIGN to 1, or run the model with --axes -x,y,z.

#include <ArduinoBLE.h>

#ifdef ARDUINO_SAMD_NANO_33_IOT
#include <Arduino_LSM6DS3.h>
const float X_SIGN = 1;
#else
#include <Arduino_BMI270_BMM150.h>  // Nano 33 BLE Rev2; version 1.1 or later
// #include <Arduino_LSM9DS1.h>     // Nano 33 BLE
const float X_SIGN = -1;  // Both libraries give left-handed axes, for both sensors.
#endif

#include "edgehar_frame.h"
#include "watchdog.h"

const char NAME[] = "edgehar-imu";  // Give each of several boards its own.
const float RANGE_G = 4;            // The ranges that these libraries set.
const float RANGE_DPS = 2000;
const size_t BLE_PACKET_BYTES = 20;  // What every host takes; the rest would be cut off.
const uint32_t START_MS = 20000;     // The board restarts if starting takes longer,
const uint32_t STALL_MS = 4000;      // or if it reads no sample for this long.

// The Nordic UART service.
BLEService uart("6E400001-B5A3-F393-E0A9-E50E24DCCA9E");
BLECharacteristic fromHost("6E400002-B5A3-F393-E0A9-E50E24DCCA9E", BLEWrite, BLE_PACKET_BYTES);
BLECharacteristic toHost("6E400003-B5A3-F393-E0A9-E50E24DCCA9E", BLENotify, BLE_PACKET_BYTES);

edgehar_framer framer;
bool hasBle = false;

void sendFrame(const uint8_t *frame, size_t size) {
  if (hasBle && toHost.subscribed()) {
    for (size_t at = 0; at < size; at += BLE_PACKET_BYTES) {
      size_t left = size - at;
      toHost.writeValue(frame + at, left < BLE_PACKET_BYTES ? left : BLE_PACKET_BYTES);
    }
  }
  if (Serial.dtr()) {  // Only to a port that is open. `if (Serial)` would pause on some boards.
    Serial.write(frame, size);
  }
}

int16_t toCount(float value, float range) {
  float count = value * 32768 / range;
  return count >= 32767 ? 32767 : count <= -32768 ? -32768 : (int16_t)lroundf(count);
}

void setup() {
  Serial.begin(115200);
  beginWatchdog();
  for (restartIn(START_MS); !IMU.begin(); restartIn(START_MS)) {
    Serial.println("The IMU does not answer: include the library for this board");
    delay(1000);
  }
  const edgehar_frame_settings settings = {
      6, 5, 1e6f / IMU.accelerationSampleRate(), RANGE_G / 32768, RANGE_DPS / 32768, sendFrame};
  edgehar_frame_begin(&framer, &settings);

  hasBle = BLE.begin();
  if (hasBle) {
    BLE.setLocalName(NAME);
    BLE.setDeviceName(NAME);
    BLE.setConnectionInterval(6, 12);  // 7.5 to 15 ms, for a hundred packets a second
    BLE.setAdvertisedService(uart);
    uart.addCharacteristic(fromHost);
    uart.addCharacteristic(toHost);
    BLE.addService(uart);
    BLE.advertise();
  }
}

void loop() {
  if (hasBle) {
    BLE.poll();
  }
  if (!IMU.accelerationAvailable()) {
    return;
  }
  const uint32_t now_us = micros();
  float a[3], w[3];
  if (IMU.readAcceleration(a[0], a[1], a[2]) && IMU.readGyroscope(w[0], w[1], w[2])) {
    restartIn(STALL_MS);
    a[0] *= X_SIGN;
    w[0] *= X_SIGN;
    int16_t counts[6];
    for (int axis = 0; axis < 3; axis++) {
      counts[axis] = toCount(a[axis], RANGE_G);
      counts[axis + 3] = toCount(w[axis], RANGE_DPS);
    }
    edgehar_frame_add(&framer, now_us, counts);
  }
}
