"""How much the folder holds of each class and person, and what it lacks."""

from collections import Counter
from collections.abc import Iterator, Mapping
from statistics import median
from typing import Any

from edgehar.apps.record.takes import ENOUGH_S
from edgehar.files.edits import Edits
from edgehar.formats.rows import name_key
from edgehar_tools.web.studio.folder import Contents
from edgehar_train.data.dataset import some_names

_LONGEST_GESTURE_S = 4.0
_ENOUGH_TAKES, _ENOUGH_PEOPLE = 5, 3


def overview(contents: Contents, by_file: Mapping[str, Edits]) -> dict[str, Any]:
    seconds: Counter[tuple[str, str]] = Counter()
    spellings: dict[str, str] = {}
    lengths_s: dict[str, list[float]] = {}
    rows = []
    for key, item in contents.items.items():
        edits = by_file.get(key, Edits())
        rows.append(item.row(edits))
        if item.is_left_out(edits):
            continue
        for (label, person), own_s in item.seconds(edits).items():
            label, person = (spellings.setdefault(name_key(n), n) for n in (label, person))
            seconds[label, person] += own_s
        for span in item.spans(edits):
            own = lengths_s.setdefault(spellings[name_key(span.label)], [])
            own.append((span.stop - span.start) / item.original.rate_hz)
    people = sorted({person for _, person in seconds})
    classes = [
        {
            "label": label,
            "takes": len(own),
            "is_gesture": median(own) <= _LONGEST_GESTURE_S,
            "seconds": [seconds[label, person] for person in people],
        }
        for label, own in sorted(lengths_s.items())
    ]
    unreadable = [
        {"file": key, "reason": reason, "left_out": by_file.get(key, Edits()).is_left_out}
        for key, reason in contents.unreadable.items()
    ]
    lacks = []
    if contents.unread is None and contents.fault is None:
        lacks = list(_lacks(classes, people))
        if strays := sorted(by_file.keys() - contents.items.keys() - contents.unreadable.keys()):
            lacks.append(f"The edits name files that aren't here: {some_names(strays)}.")
    return {
        "people": people,
        "classes": classes,
        "missing": lacks,
        "recordings": rows,
        "unreadable": unreadable,
        "unread": contents.unread,
        "fault": contents.fault,
    }


def _lacks(classes: list[dict[str, Any]], people: list[str]) -> Iterator[str]:
    if not classes:
        yield "Nothing is labelled yet: record a take, or open a recording and label it."
        return
    activities = [each for each in classes if not each["is_gesture"]]
    if len(classes) == len(activities) == 1:
        yield "There is one activity: record at least one more, even if it is only rest."
    if short := [
        f"{each['label']} ({ENOUGH_S - sum(each['seconds']):.0f} s more)"
        for each in activities
        if sum(each["seconds"]) < ENOUGH_S - 1
    ]:
        yield f"Aim for {ENOUGH_S:g} s of each activity: {some_names(short, 6)}."
    if few := [c["label"] for c in classes if c["is_gesture"] and c["takes"] < _ENOUGH_TAKES]:
        yield f"Aim for {_ENOUGH_TAKES} takes of each gesture: {some_names(few, 6)}."
    holes = [
        f"{person} lacks {some_names(lacking)}"
        for at, person in enumerate(people)
        if person and (lacking := [each["label"] for each in classes if not each["seconds"][at]])
    ]
    if holes:
        yield "; ".join(holes[:3]) + (f"; and so do {len(holes) - 3} more." if holes[3:] else ".")
    if len([*filter(None, people)]) < _ENOUGH_PEOPLE:
        yield f"For a model that suits new people, record {_ENOUGH_PEOPLE} or more, each by name."
