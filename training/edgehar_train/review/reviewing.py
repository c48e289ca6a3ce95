"""`review`: suspects among activities or among takes, and copies."""

from collections import defaultdict

from edgehar_train.data.checks import events_hint, warn_of_units
from edgehar_train.data.copies import locate_copies
from edgehar_train.data.dataset import Dataset
from edgehar_train.fitting.settings import Settings
from edgehar_train.review.activities import suspect_stretches
from edgehar_train.review.results import Review
from edgehar_train.review.takes import suspect_takes


def review(dataset: Dataset, settings: Settings) -> Review:
    warn_of_units(dataset)
    if events_hint(dataset) and settings.window is None:
        held_out, suspects = "other takes", suspect_takes(dataset, settings.seed)
    else:
        held_out, suspects = suspect_stretches(dataset, settings)
    kept = [(copy.original.name, copy.recording.name) for copy in locate_copies(dataset.recordings)]
    copies = defaultdict(list)
    for original, copy in (*dataset.dropped_copies, *kept):
        copies[original].append(copy)
    return Review(
        dataset.name,
        held_out,
        sorted(suspects, key=lambda suspect: -suspect.evidence),
        [[original, *others] for original, others in copies.items()],
    )
