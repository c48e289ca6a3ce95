"""Phones: an app that posts over HTTP, and the sensor program of Termux."""
