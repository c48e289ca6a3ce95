"""Wire formats. A decoder does no I/O, so it works on any transport."""
