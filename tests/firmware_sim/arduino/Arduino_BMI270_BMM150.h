// Stands in for the IMU. Each line of standard input is a time in µs, three g and three deg/s,
// as the library gives them.
#include <inttypes.h>

uint32_t clock_us;

static struct {
  float v[6];
  int begin() { return 1; }
  float accelerationSampleRate() { return 100; }
  int accelerationAvailable() {
    delay(10);
    return scanf("%" SCNu32 "%f%f%f%f%f%f", &clock_us, v, v + 1, v + 2, v + 3, v + 4, v + 5) == 7;
  }
  int readAcceleration(float &x, float &y, float &z) { return x = v[0], y = v[1], z = v[2], 1; }
  int readGyroscope(float &x, float &y, float &z) { return x = v[3], y = v[4], z = v[5], 1; }
} IMU;

void setup();
void loop();

int main() {
  for (setup(); !feof(stdin);) {
    loop();
  }
}
