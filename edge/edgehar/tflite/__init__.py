"""Reads full-integer `.tflite` files, and runs them on NumPy alone."""
