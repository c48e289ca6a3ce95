"""Devices that send bytes: a link joined to a decoder, and the set-up that each kind needs."""
