"""Samples printed as lines of text."""
