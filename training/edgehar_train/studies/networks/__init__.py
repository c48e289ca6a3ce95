"""The three studies of networks."""
