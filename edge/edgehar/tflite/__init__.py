"""Reads full-integer `.tflite` files, and runs them on NumPy alone or in an interpreter."""
