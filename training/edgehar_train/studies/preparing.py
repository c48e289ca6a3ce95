"""A study's choice of data, as far as the data given has it."""

from collections.abc import Mapping, Sequence

from edgehar_train.data import selection
from edgehar_train.data.dataset import Dataset


def with_channels(dataset: Dataset, names: Sequence[str]) -> Dataset:
    """Those of `names` that are there; if none is, the user has picked others, which stay."""
    present = [name for name in names if name in dataset.channels]
    return selection.pick_channels(dataset, present) if present else dataset


def with_classes(dataset: Dataset, groups: Mapping[str, Sequence[str]]) -> Dataset:
    """One class for each group that is there; if fewer than two are, the classes stay."""
    classes = dataset.classes
    found = {new: [name for name in old if name in classes] for new, old in groups.items()}
    found = {new: old for new, old in found.items() if old}
    if len(found) < 2:
        return dataset
    return selection.pick_classes(selection.merge_classes(dataset, found), found)
