"""Several IMUs on one clock."""
