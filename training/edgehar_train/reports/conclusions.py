"""What the scores come to, and what would raise them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean, median

from edgehar.base.conclusion import Conclusion
from edgehar_train.evaluation.counts import Counted
from edgehar_train.evaluation.events import EventEvaluation
from edgehar_train.evaluation.protocols import SHUFFLED
from edgehar_train.evaluation.results import Evaluation
from edgehar_train.metrics.events import Matching
from edgehar_train.reports.formatting import percent

# Rules of thumb.
_GOOD_SHARE = 0.9
_FAR_BELOW = 0.1  # the middle person's score
_ENOUGH_PEOPLE = 5
_GOOD_FALSE_PER_HOUR = 1.0
_MOST_CLASSES = 2
_MANY_STEPS = 4


def conclude_activities(evaluations: Sequence[Evaluation]) -> Conclusion:
    """Of the setting that is most accurate over its seeds."""
    by_setting: dict[str, list[Evaluation]] = {}
    for each in evaluations:
        by_setting.setdefault(each.title, []).append(each)
    seeds = max(by_setting.values(), key=_accuracy)
    best = seeds[0]
    finding = f"{percent(_accuracy(seeds))} of the smoothed labels are right on {best.held_out}"
    finding += f", as the mean of {len(seeds)} seeds." if len(seeds) > 1 else "."
    steps = [*_weak_classes(best), *_weak_people(best)]
    if best.held_out == SHUFFLED:
        finding += " A random split leaks, so that is too high."
        steps.insert(0, "Evaluate without `--protocol random`, for a score that holds in use.")
    if len(by_setting) > 1:
        finding += f" That is with {best.title}, the best of {len(by_setting)} settings."
        steps.insert(0, f"Use `--model {best.kind} --window {best.window} --hop {best.hop}`.")
    elif (
        best.smoothed.accuracy < _GOOD_SHARE
        and best.protocol != "score"
        and len(steps) < _MANY_STEPS
    ):
        steps.append("Compare other settings, as with `--model mlp,forest --window 2.5s,5s`.")
    if best.counted:
        finding += f" {_counted(best.counted)}"
        steps += _miscounts(best.counted)
    return Conclusion(finding, steps or [_use_it(best.protocol)])


def conclude_events(evaluation: EventEvaluation) -> Conclusion:
    events = evaluation.events
    finding = (
        f"On {evaluation.held_out}, {len(events.hits)} of {events.takes} takes were caught. False "
        f"events: {len(events.false_events)} in {60 * events.hours:,.1f} minutes."
    )
    steps = [*_weak_events(evaluation), *_false_events(events)]
    if not events.takes:
        steps.append("Label some takes in `edgehar studio FOLDER`, to see how many are caught.")
    if events.hours < 1:
        steps.append(
            "Score an hour or more of everyday motion with `edgehar score MODEL DATA`: this is "
            "too short to tell the false events an hour."
        )
    return Conclusion(finding, steps or [_use_it(evaluation.protocol)])


def conclude_counts(counted: Counted) -> Conclusion:
    return Conclusion(_counted(counted), [*_miscounts(counted)] or [_use_it("score")])


def _accuracy(seeds: Sequence[Evaluation]) -> float:
    return fmean(each.smoothed.accuracy for each in seeds)


def _use_it(protocol: str) -> str:
    training = "" if protocol == "score" else "Run `edgehar train` with the same settings. "
    return f"Nothing stands out. {training}Try it with `edgehar live MODEL SOURCE`."


def _weak_classes(evaluation: Evaluation) -> Iterator[str]:
    scores, classes = evaluation.smoothed.per_class, evaluation.classes
    weak = sorted((each.recall, name) for name, each in scores.items() if each.recall < _GOOD_SHARE)
    model = evaluation.folds[0].model if evaluation.protocol == "score" else None
    is_confused = False
    for recall, name in weak[:_MOST_CLASSES]:
        own = classes.index(name)
        row = evaluation.smoothed.confusion[own]
        count, other = max((count, at) for at, count in enumerate(row) if at != own)
        share = percent(count / sum(row))
        if model and name not in model.classes:
            yield f"The model lacks “{name}”: teach it with `edgehar adapt`, or train anew."
        elif other == len(classes):
            yield (
                f"Record more of “{name}”, or train with a lower `--false-rejections` or "
                f"`--threshold`: {share} of it is rejected as unknown."
            )
        else:
            is_confused = True
            yield (
                f"Record more of “{name}”: {percent(recall)} of it is recognised, and {share} is "
                f"taken for “{classes[other]}”."
            )
    if is_confused:
        yield "Run `edgehar review DATA`, as wrong labels cause such mistakes too."


def _weak_people(evaluation: Evaluation) -> Iterator[str]:
    scores = evaluation.smoothed.per_subject
    if not scores:
        return
    worst, usual = min(scores, key=scores.__getitem__), median(scores.values())
    if scores[worst] < usual - _FAR_BELOW:
        yield (
            f"Look at the recordings of “{worst}” in `edgehar studio FOLDER`: they score "
            f"{percent(scores[worst])}, and the middle person's {percent(usual)}. If the sensor "
            "was worn another way, train with `--orientation any`."
        )
    if len(scores) < _ENOUGH_PEOPLE and evaluation.protocol == "subjects":
        yield f"If others will wear it, record more people: this score rests on {len(scores)}."


def _weak_events(evaluation: EventEvaluation) -> Iterator[str]:
    by_name = {name: evaluation.events.of(name) for name in evaluation.names}
    weak = sorted((e.recall or 0.0, name) for name, e in by_name.items() if e.takes)
    for name in [name for recall, name in weak if recall < _GOOD_SHARE][:_MOST_CLASSES]:
        misses = by_name[name].misses
        ((other, count),) = Counter(each.other for each in misses).most_common(1)
        remedy = "A higher `--false-per-hour` in training catches more."
        if other and other != name:
            remedy = f"Make it less like “{other}”, which was given for {count} of those."
        yield (
            f"Record more takes of “{name}”: it was missed in {len(misses)} of "
            f"{by_name[name].takes}. {remedy}"
        )


def _false_events(events: Matching) -> Iterator[str]:
    # One that is another event's take is a miss too, and has its advice there.
    missed = {each.event for each in events.misses}
    strays = [each for each in events.false_events if each.other not in missed]
    if len(strays) <= _GOOD_FALSE_PER_HOUR * events.hours:
        return
    ((name, during), count), *_ = Counter((e.event, e.other) for e in strays).most_common()
    motion = f"“{during}”" if during and during != name else "everyday motion, without a label,"
    yield (
        f"Record more {motion} for training, or lower `--false-per-hour`: “{name}” was given "
        f"falsely in {count} such place{'s' * (count > 1)}."
    )


def _counted(counted: Counted) -> str:
    counts = counted.counts
    if not counts.errors:
        return f"The count is {counts.counted + counts.outside:,}, with no true count to judge by."
    return (
        f"Sets counted exactly: {counts.errors.count(0)} of {len(counts.errors)}. The count is off "
        f"by {percent(counts.relative_error)} on average."
    )


def _miscounts(counted: Counted) -> Iterator[str]:
    counts = counted.counts
    if not counts.errors:
        yield "Give each set its count in `edgehar studio FOLDER`, and score again."
        return
    far = [s for s in counts.miscounted if abs(s.counted - (s.true_count or 0)) > 1]
    if far and (counts.relative_error or 0) > (1 - _GOOD_SHARE) / 2:
        worst = max(far, key=lambda each: abs(each.counted - (each.true_count or 0)))
        yield (
            f"Look at {worst.file} from {worst.start_s:.0f} s in `edgehar studio FOLDER`: "
            f"“{worst.label}” was counted as {worst.counted}, and is {worst.true_count}."
        )
        ((label, count),) = Counter(each.label for each in far).most_common(1)
        yield (
            f"Record more sets of “{label}” with their counts, and train with `--count`: it is "
            f"off by more than one in {count} of {len(counts.split_by('label')[label].errors)}."
        )
    if (counts.outside_share or 0) > 1 - _GOOD_SHARE:
        yield (
            f"Check that every set has a label, and train with more of the time between sets: "
            f"{counts.outside} counts fell outside them."
        )
