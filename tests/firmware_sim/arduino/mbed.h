// Stands in for Mbed OS's timer, which ArduinoBLE.h's clock drives.
#include <chrono>

namespace mbed {
struct Ticker {
  void attach(void (*call)(), std::chrono::microseconds period) {
    onTicker = call;
    ticker_ms = period.count() / 1000;
  }
};
}  // namespace mbed
