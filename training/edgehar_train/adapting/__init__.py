"""Fitting a finished model to a new wearer or a new activity, on NumPy alone."""
