"""Holds a model against the limits, by `edge-bench`'s own measurements."""

import argparse
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from edgehar.base.errors import UsageError
from edgehar.base.loading import choose
from edgehar.model.model import Model
from edgehar_tools.bench.budget import Limit, check_places, parse_budget
from edgehar_tools.bench.plan import CORES, BenchPlan
from edgehar_tools.bench.session import bench

Costs = tuple[float, ...]  # one for each limit, in its unit


@dataclass(frozen=True)
class Budget:
    limits: Sequence[Limit]
    target: str | None

    @classmethod
    def parse(cls, text: str, target: str | None) -> "Budget":
        try:
            limits = parse_budget(text)
        except argparse.ArgumentTypeError as error:
            raise UsageError(f"--budget: {error}") from error
        if target:
            choose(CORES, target, "target")
        check_places(limits, bool(target), has_host=True)
        return cls(limits, target)

    def measure(self, model: Model) -> Costs:
        on_host = {limit.name for limit in self.limits if not limit.needs_target}
        plan = BenchPlan(
            backends=["numpy"] if on_host else [],
            targets=[self.target] if self.target else [],
            live_s=BenchPlan.live_s if "memory" in on_host else 0,
            with_sensornet=False,
            with_parts=False,
        )
        with quietly():
            report = bench([(model.kind, model)], plan)
        costs = []
        for limit in self.limits:
            (row,) = report.targets if limit.needs_target else report.results
            if (amount := limit.amount(row)) is None:
                raise UsageError(f"{limit.name} can't be measured here: leave it out of --budget")
            costs.append(amount)
        return tuple(costs)

    def share_used(self, costs: Costs) -> float:
        """Of the tightest limit. A model fits if it is at most 1."""
        return max(c / max(limit.most, 1e-9) for c, limit in zip(costs, self.limits, strict=True))

    def text(self, costs: Costs | None = None) -> str:
        """The limits, or these costs, as `--budget` takes them."""
        amounts = costs or [limit.most for limit in self.limits]
        return ",".join(limit.text(a) for limit, a in zip(self.limits, amounts, strict=True))


@contextmanager
def quietly() -> Iterator[None]:
    """Without the progress and the warnings of each candidate."""
    log = logging.getLogger("edgehar")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled
