"""Sensor chips that are wired straight to this computer."""
