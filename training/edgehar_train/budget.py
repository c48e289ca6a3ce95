"""The way to the search within a budget. It builds and counts, so it lives with the tools."""

from importlib import metadata
from typing import Any

from edgehar.base.errors import MissingExtraError, UsageError
from edgehar.model.model import Model
from edgehar_train.data.dataset import Dataset
from edgehar_train.fitting.settings import Settings


def check_needs_budget(budget: str | None, **others: Any) -> None:
    for name, value in others.items():
        if value is not None and budget is None:
            raise UsageError(f"--{name} is for a search: pass --budget too, or leave it out")


def train_within(dataset: Dataset, settings: Settings, *arguments: Any) -> Model:
    """See `edgehar_tools.budget.search.train_within`."""
    for entry in metadata.entry_points(group="edgehar.training", name="budget"):
        model: Model = entry.load()(dataset, settings, *arguments)
        return model
    raise MissingExtraError(
        "--budget is not installed: run pip install '.[budget]' in the edgehar folder"
    )
