"""Measures each model on each backend, with SensorNet beside them."""

import logging
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from edgehar.backends import BACKENDS, make_engine
from edgehar.backends.interpreters import networks_in
from edgehar.base.errors import EdgeharError, ModelError
from edgehar.model.model import Model
from edgehar_tools.baseline import sensornet
from edgehar_tools.bench.arm.chain import measure_processor
from edgehar_tools.bench.arm.emulator import PROCESSORS
from edgehar_tools.bench.budget import overruns
from edgehar_tools.bench.latency import chain_job, end_to_end_job, time_job, time_stages
from edgehar_tools.bench.live import Live, MeasuredStream
from edgehar_tools.bench.machine import this_machine
from edgehar_tools.bench.microcontroller.footprints import measure_target
from edgehar_tools.bench.peers.contests import contests
from edgehar_tools.bench.plan import BenchPlan
from edgehar_tools.bench.processes import probed, run_to_end
from edgehar_tools.bench.results import OnTarget, Report, Result
from edgehar_tools.bench.workload import Workload, in_motion
from edgehar_tools.cost.count import count

_INTERPRETERS = ("litert", "tflite-runtime")

_log = logging.getLogger("edgehar")


def bench(models: Sequence[tuple[str, Model]], plan: BenchPlan) -> Report:
    with tempfile.TemporaryDirectory(prefix="edge-bench-") as folder:
        session = _Session(plan, Path(folder))
        report = session.report
        if hasattr(os, "getloadavg") and os.getloadavg()[0] > (report.machine.cores or 1):
            _log.warning("the machine is busy, which lengthens the slowest windows and start-up")
        for name, model in models:
            session.measure(name, model)
        chains = [row for row in report.targets if row.part == "whole chain"]
        report.over_budget.extend(overruns(plan.limits, [*report.results, *chains]))
        if plan.with_sensornet and report.results:
            session.measure_sensornets([model for _, model in models if model.classes])
        return report


class _Session:
    def __init__(self, plan: BenchPlan, folder: Path) -> None:
        self.report = Report(this_machine(), plan.meter.name if plan.meter else None)
        self._plan = plan
        self._folder = folder

    def measure(self, name: str, model: Model) -> None:
        plan, workload = self._plan, Workload(model.layout, self._plan.recording)
        for target in plan.targets:
            _log.info("measuring %s on an emulated %s", name, target)
            windows = workload.windows()
            if processor := PROCESSORS.get(target):
                parts = [measure_processor(model, processor, windows)]
            else:
                parts = measure_target(
                    model, target, windows, plan.with_peers, plan.reuses, plan.with_parts
                )
            self.report.targets.extend(OnTarget(name, **asdict(part)) for part in parts)
        model = in_motion(model)
        if plan.backends or not plan.targets:
            backends = plan.backends or self._working_backends(name, model)
            self.report.results.extend(self._result(name, model, b) for b in backends)
        if plan.with_peers:
            for work, races in contests(name, model, workload, plan, self._folder):
                _log.info("racing %s: %s", name, work)
                with self._optional(f"{name}, {work}"):
                    for race in races():
                        self.report.peers.append(race)

    def measure_sensornets(self, models: Sequence[Model]) -> None:
        backends = dict.fromkeys(result.backend for result in self.report.results)
        distinct = {(len(m.channels), m.window, len(m.classes)): m for m in models}
        for (channels, window, classes), like in distinct.items():
            name = sensornet.NAME + f" {channels} × {window}, {classes}" * (len(distinct) > 1)
            with self._optional(name):
                model = sensornet.sensornet(like.layout, classes)
                self.report.results.extend(self._result(name, model, b) for b in backends)

    def _working_backends(self, name: str, model: Model) -> list[str]:
        has_network = bool(networks_in(model.classifier))
        working, window = [], Workload(model.layout).windows()[0]
        for backend in BACKENDS:
            if has_network or backend not in _INTERPRETERS:
                with self._optional(f"{name} on {backend}"):
                    make_engine(model, backend).push(window)
                    working.append(backend)
        if not working:
            raise ModelError(f"no backend runs {name} here; {self.report.skipped[-1]}")
        return working

    def _result(self, name: str, model: Model, backend: str) -> Result:
        _log.info("measuring %s on %s", name, backend)
        plan, workload = self._plan, Workload(model.layout, self._plan.recording)
        latency = time_job(chain_job(model, backend, workload))
        end_to_end = time_job(end_to_end_job(model, backend, workload))
        stages = time_stages(model, backend, workload)
        file, place = self._folder / "model.ehar", f"{name} on {backend}"
        model.save(file)

        def command(source: object) -> list[str]:
            return probed("edgehar", "run", file, source, "--json", "--backend", backend)

        one_window = workload.write(
            self._folder / "window.csv", model.window / model.rate_hz, model.rate_hz
        )
        startup_s, usage = run_to_end(place, command(one_window), has_labels=bool(model.classes))
        live = Live()
        if plan.live_s and os.name == "posix":
            with self._optional(f"{place}, live"):
                start_s = None if model.classes else startup_s
                stream = MeasuredStream(workload, model.rate_hz, plan.live_s, self._folder, start_s)
                live = stream.measure(place, command, plan.meter)
        duty_cycle = live.cpu_ms_per_s and live.cpu_ms_per_s / 1000
        power_w, is_estimate = live.power_w, False
        if power_w is None and duty_cycle is not None and plan.busy_w:
            power_w, is_estimate = duty_cycle * plan.busy_w, True
        counted: dict[str, int] = {}
        with suppress(ModelError):
            counted = count(model, name).figures()
        return Result(
            name,
            backend,
            latency,
            end_to_end,
            stages,
            max_rate_hz=round(model.hop / end_to_end.mean * 1e6),
            startup_s=round(startup_s, 4),
            peak_rss_bytes=max(usage.peak_rss_bytes or 0, live.peak_rss_bytes or 0) or None,
            cpu_ms_per_s=live.cpu_ms_per_s,
            wakeups_per_s=live.wakeups_per_s,
            duty_cycle=duty_cycle,
            power_w=power_w,
            power_is_estimate=is_estimate,
            operations=counted.get("operations"),
            moved_bytes=counted.get("moved_bytes"),
        )

    @contextmanager
    def _optional(self, what: str) -> Iterator[None]:
        """What this machine can't do is noted, and the rest goes on."""
        try:
            yield
        except EdgeharError as error:
            self.report.skipped.append(f"{what}: {error}")
