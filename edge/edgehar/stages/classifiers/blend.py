"""Several classifiers that vote with their scores."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edgehar.base.arrays import Int16s, Int32s
from edgehar.base.fields import Fields, Stored
from edgehar.stages.classifiers.classifier import Classifier
from edgehar.stages.layout import Layout

SHARE_BITS = 8
SHARE_ONE = 1 << SHARE_BITS


@dataclass(frozen=True, eq=False)
class Blend:
    """The scores are `sum(share * member's scores) >> 8`.

    A member may know only the first classes; it gives those that were added later 0.
    """

    members: tuple[Classifier, ...]
    shares: tuple[int, ...]  # They sum to SHARE_ONE.

    @property
    def class_count(self) -> int:
        return max(member.class_count for member in self.members)

    def scores(self, windows: Int16s) -> Int32s:
        total = np.zeros((len(windows), self.class_count), np.int32)
        for member, share in zip(self.members, self.shares, strict=True):
            total[:, : member.class_count] += member.scores(windows) * np.int32(share)
        return total >> SHARE_BITS

    def store(self) -> Stored:
        pairs = zip(self.members, self.shares, strict=True)
        return {"form": "blend", "members": [{**m.store(), "share": s} for m, s in pairs]}

    @classmethod
    def restore(
        cls, fields: Fields, layout: Layout, restore_member: Callable[[Fields, Layout], Classifier]
    ) -> "Blend":
        members = fields.children("members", most=8)
        shares = tuple(member.integer("share", 1, SHARE_ONE) for member in members)
        if sum(shares) != SHARE_ONE or any(m.text("form") == "blend" for m in members):
            raise fields.fault("members", f"plain classifiers whose shares sum to {SHARE_ONE}")
        return cls(tuple(restore_member(member, layout) for member in members), shares)


def members_of(classifier: Classifier) -> tuple[Classifier, ...]:
    """What is no blend is its own only member."""
    return classifier.members if isinstance(classifier, Blend) else (classifier,)
