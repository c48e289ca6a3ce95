"""Virtual devices and their faults, and emulated microcontroller firmware."""
