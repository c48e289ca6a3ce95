"""Sensor chips as a Linux host sees them: as registers, or as a tree of files."""
