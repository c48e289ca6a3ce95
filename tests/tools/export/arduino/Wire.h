// Stands in for an MPU-6050. Standard input is its FIFO, which runs once it is set up for 50 Hz.
// The bus is stuck during the first transfer.
void setup();
void loop();

static struct {
  uint8_t registers[128], at, bytes[12], next;
  int written, transfers;
  bool recovers;
  void begin() {}
  void setClock(long) {}
  void beginTransmission(uint8_t) { written = 0; }
  void write(uint8_t value) { (written++ ? registers[at] : at) = value; }
  void setWireTimeout(uint32_t wait_us, bool resets) { recovers = wait_us && resets; }
  int endTransmission(bool = true) {
    if (transfers++) {
      return 0;
    }
    if (!recovers) {
      exit(2);  // An AVR would wait for ever.
    }
    return 5;
  }
  uint8_t requestFrom(uint8_t, uint8_t count) {
    const bool isRunning = registers[0x6B] == 1 && registers[0x6A] == 0x40 &&
                           registers[0x23] == 0x78 && registers[0x19] == 19 &&
                           registers[0x1B] == 0x18 && registers[0x1C] == 0x18;
    next = bytes[0] = 0;
    bytes[1] = 12;
    const bool isEnded = ungetc(getchar(), stdin) == EOF || !isRunning;
    if (isEnded) {
      exit(!isRunning);
    }
    return at == 0x74 ? fread(bytes, 1, count, stdin) : count;
  }
  int read() { return bytes[next++]; }
} Wire;

int main() {
  for (setup();;) {
    loop();
  }
}
