"""Whether a data set's axes are right-handed, mirrored, or some of each."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from weakref import WeakKeyDictionary

from edgehar.base.handedness import LEFT, RIGHT, Votes, vote
from edgehar.base.recording import Recording
from edgehar_train.data.dataset import Dataset, some_names

# Each fold asks about the same recordings again.
_VOTES: WeakKeyDictionary[Recording, dict[str, Votes]] = WeakKeyDictionary()


def hands_of(dataset: Dataset) -> dict[str, str]:
    """By place, where the recordings together show one."""
    totals = {
        place: reduce(Votes.plus, (votes for _, votes in each))
        for place, each in _votes_by_place(dataset).items()
    }
    return {place: total.hand for place, total in totals.items() if total.hand}


def mixed_hands(dataset: Dataset) -> Iterator[str]:
    for place, each in _votes_by_place(dataset).items():
        left, right = ([name for name, v in each if v.hand == hand] for hand in (LEFT, RIGHT))
        if left and right:
            yield (
                f"mixed axes? the {place or 'sensor'}'s are mirrored in {some_names(left)}, but "
                f"not in {some_names(right)}: turn the mirrored ones, as with edgehar convert "
                "FILE --axes -x,y,z -o NEW"
            )


def _votes_by_place(dataset: Dataset) -> dict[str, list[tuple[str, Votes]]]:
    found = defaultdict(list)
    for r in dataset.recordings:
        if r not in _VOTES:
            _VOTES[r] = vote(r.channels, r.samples, r.times_s, r.rate_hz)
        for place, votes in _VOTES[r].items():
            found[place].append((r.name, votes))
    return found
