"""Finds the labels that look wrong, by what models say of data that they never saw."""
