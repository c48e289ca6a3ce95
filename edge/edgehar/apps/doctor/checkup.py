"""Judges what was seen of a source. Every fault comes with its remedy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from edgehar.apps.doctor.imu import Imu, inspect_imus
from edgehar.apps.doctor.observation import Observation, observe
from edgehar.apps.outputs.faults import counted, losses
from edgehar.base.channels import GRAVITY_MPS2
from edgehar.base.handedness import LEFT, mirroring_remedy, trained_hands
from edgehar.base.source import Health, Source
from edgehar.devices.pace import WRONG_RATE
from edgehar.formats.names.sketches import SKETCHES
from edgehar.model.model import Model
from edgehar.stages.health.clock import BURSTS, BURSTS_REMEDY
from edgehar.stages.health.faults import ACCELERATION_UNIT
from edgehar.stages.health.mirroring import find_mismatch
from edgehar.stages.health.monitor import USUAL_HZ

_NOTABLE_BIAS_RADPS = 0.01
_UNVARIED_ROWS = 100
_HARMFUL_SHARE = 0.05  # Of the samples; less than this is interpolated away.
_NANO_SKETCHES = tuple(
    SKETCHES[name].title for name in ("arduino-accelerometer", "arduino-gyroscope", "imu-capture")
)


@dataclass(frozen=True)
class Finding:
    problem: str
    remedy: str
    is_serious: bool = False  # Labels would be wrong, or there would be none.


@dataclass(frozen=True)
class Checkup:
    source: str
    format: str
    channels: tuple[str, ...]
    rate_hz: float | None  # what the samples are taken to have
    measured_hz: float | None
    health: Health
    gaps: int
    imus: list[Imu]
    fits: bool | None  # None where no model was named
    findings: list[Finding]


def check_source(
    source: Source, seconds: float, model: Model | None = None, axes: Sequence[str] | None = None
) -> Checkup:
    """`axes` are those that the source was opened with."""
    seen = observe(source, seconds, model)
    rate_hz = source.rate_hz or seen.stamped_hz
    taken_hz = rate_hz or USUAL_HZ
    imus = inspect_imus(
        source.channels, seen.samples, taken_hz, seen.monitor.frozen_channels, seen.hands(taken_hz)
    )
    findings = [
        *_trust_findings(seen),
        *_flow_findings(source, seen),
        *_loss_findings(source, seen),
        *(finding for imu in imus for finding in _imu_findings(imu, seen)),
        *(finding for imu in imus for finding in _hand_findings(imu, source, model, axes)),
        *(_model_findings(source, seen, model) if model else ()),
    ]
    measured_hz = seen.arriving_hz if source.is_live else seen.stamped_hz
    return Checkup(
        source.name,
        source.description,
        source.channels,
        rate_hz,
        measured_hz and round(measured_hz, 2),
        losses(source, seen.monitor),
        seen.gaps,
        imus,
        not any(finding.is_serious for finding in findings) if model else None,
        sorted(findings, key=lambda finding: not finding.is_serious),
    )


def _trust_findings(seen: Observation) -> Iterator[Finding]:
    monitor, last_rows = seen.monitor, seen.samples[-_UNVARIED_ROWS:]
    for total in monitor.totals.values():
        yield Finding(total.problem, total.first.remedy, is_serious=True)
    if monitor.has_bursts:
        yield Finding(BURSTS, BURSTS_REMEDY)
    is_unvaried = len(last_rows) == _UNVARIED_ROWS and (last_rows == last_rows[0]).all()
    if is_unvaried and not monitor.totals:
        yield Finding(
            "it repeats one sample, as a coarse sensor at rest does",
            "to be sure that it works, run this again and move it",
        )


def _flow_findings(source: Source, seen: Observation) -> Iterator[Finding]:
    if not seen.rows:
        yield Finding("no sample came", "check that it is sending, or pass more --seconds", True)
    elif not source.health.connected or source.health.reconnections:
        yield Finding("the link dropped", "check the cable, the battery and the distance")
    elif seen.gaps:
        yield Finding(f"it has {counted(seen.gaps, 'gap')}", "no window spans one; send unbroken")
    elif seen.arriving_hz and seen.stamped_hz:
        ratio = seen.arriving_hz / seen.stamped_hz
        if abs(ratio - 1) > WRONG_RATE:
            yield Finding(
                f"{seen.arriving_hz:.4g} samples come a second, not {seen.stamped_hz:.4g}",
                "unless this is a replay, pass the true --rate, or raise the baud rate",
                is_serious=ratio < 0.75,
            )


def _loss_findings(source: Source, seen: Observation) -> Iterator[Finding]:
    health = losses(source, seen.monitor)
    noise = "use a shorter cable, check --baud, and print nothing else from the sketch"
    kinds = (
        (health.bad_frames, "damaged line", "skipped", noise if source.is_live else "check them"),
        (health.lost_samples, "sample", "lost", "bring the sensor nearer, or lower its rate"),
        (seen.monitor.wild_samples, "impossible sample", "dropped", "check the sensor's wiring"),
        (health.clipped_samples, "sample", "clipped", "set the sensor to a wider range"),
    )
    for count, noun, fate, remedy in kinds:
        if count:
            is_serious = count > _HARMFUL_SHARE * seen.rows
            yield Finding(f"{counted(count, noun)} {fate}", remedy, is_serious)
    if seen.missing_values and not health.lost_samples:
        yield Finding(
            f"{counted(seen.missing_values, 'value')} missing",
            "short holes are interpolated; for long ones, check the sensor",
        )


def _imu_findings(imu: Imu, seen: Observation) -> Iterator[Finding]:
    name = f"the {imu.place} sensor" if imu.place else "the sensor"
    is_told = imu.is_frozen or ACCELERATION_UNIT in seen.monitor.totals
    if not (is_told or imu.gravity_mps2 is None or 0.7 < imu.gravity_mps2 / GRAVITY_MPS2 < 1.4):
        yield Finding(
            f"{name} feels gravity as {imu.gravity_mps2:g} m/s², not 9.81",
            "hold it still, and check --accel-unit and --accel-range",
            is_serious=True,
        )
    bias_radps = () if imu.is_frozen else imu.gyro_bias_radps or ()
    if any(abs(value) > _NOTABLE_BIAS_RADPS for value in bias_radps):
        bias = ",".join(f"{value:g}" for value in bias_radps)
        place = f"{imu.place}=" if imu.place else ""
        yield Finding(f"{name} reports a turn while at rest", f"pass --gyro-bias={place}{bias}")


def _hand_findings(
    imu: Imu, source: Source, model: Model | None, axes: Sequence[str] | None
) -> Iterator[Finding]:
    remedy = mirroring_remedy(axes)
    if model and (mismatch := find_mismatch(imu.place, imu.handedness, source, model.training)):
        yield Finding(mismatch.problem, mismatch.condition + remedy, not mismatch.condition)
    elif model and (trained_hands(model.training) or {}).get(imu.place) == LEFT:
        return
    elif imu.handedness == LEFT:
        yield Finding(
            f"the {imu.place or 'sensor'}'s axes are mirrored (left-handed)",
            f"unless the model was trained on such axes, {remedy}",
        )
    elif not (imu.handedness or axes) and source.description.startswith(_NANO_SKETCHES):
        yield Finding(
            "on a Nano 33 BLE, this sketch gives mirrored axes",
            f"on that board, unless the model was trained on such axes, {remedy}",
        )


def _model_findings(source: Source, seen: Observation, model: Model) -> Iterator[Finding]:
    rate_hz = seen.stamped_hz or source.rate_hz or model.rate_hz
    if seen.misfit:
        problem, _, remedy = seen.misfit.rpartition(": ")
        yield Finding(problem, remedy, is_serious=True)
    elif seen.rows and not source.is_live and seen.rows / rate_hz < model.window / model.rate_hz:
        yield Finding("it is shorter than the model's window", "record for longer", True)
    elif rate_hz < 0.9 * model.layout.needed_hz:
        yield Finding(
            f"its {rate_hz:.4g} Hz is under the model's {model.layout.needed_hz:g}, so fast "
            "motion is lost",
            f"raise the sensor's rate, or train with --model-rate {rate_hz:.3g}",
        )
    if seen.saturated_values:
        yield Finding(
            f"{counted(seen.saturated_values, 'value')} beyond the model's range",
            "check --accel-unit and --gyro-unit",
            seen.saturated_values > _HARMFUL_SHARE * seen.rows,
        )
