"""The classical kinds of model."""

from edgehar_train.models.contract import Kind, Option

KINDS: dict[str, Kind] = {}
OPTIONS: dict[str, Option] = {}
