"""The log that `run --log` keeps, and its summary by day."""
