"""Chips: their registers, and the I²C bus that reaches them."""
