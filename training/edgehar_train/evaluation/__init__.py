"""Protocols, predictions on held-out data, and their metrics."""
