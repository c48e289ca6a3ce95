"""The exported chain on emulated Cortex-M microcontrollers."""
