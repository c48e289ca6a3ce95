"""Movesense sensors, with firmware that has the GATT SensorData service."""

from edgehar.devices.families.movesense.stream import MovesenseStream
from edgehar.devices.family import Family, WireFormat
from edgehar.devices.links.profile import Profile

_UUID = "3480{}-7185-4d5d-b431-630e7050e8f0"
PROFILE = Profile(
    "Movesense", _UUID.format("2252"), _UUID.format("0002"), _UUID.format("0001"), "Movesense"
)
FAMILY = Family({"movesense": WireFormat(None)}, {PROFILE: MovesenseStream})
