"""Train and evaluate edgehar models."""
