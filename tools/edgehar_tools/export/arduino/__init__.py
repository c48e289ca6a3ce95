"""A model as a library for the Arduino IDE, PlatformIO and ESP-IDF."""
