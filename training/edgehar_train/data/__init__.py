"""Data sets, and the windows cut from them."""
