"""`edgehar demo`: from real data to live labels, with no hardware."""
