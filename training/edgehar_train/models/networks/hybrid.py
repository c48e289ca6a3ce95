"""The MLP on the features and the CNN on the raw window, with their scores averaged.

They are trained apart: they then make different mistakes, which is what the average gains by.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from edgehar.arrays import Floats, Int16s
from edgehar.classifiers.blend import SHARE_ONE, Blend
from edgehar_train.models import mlp
from edgehar_train.models.contract import Fitted, Task
from edgehar_train.models.networks import fitting


def fit(task: Task) -> Fitted:
    earlier = task.earlier.state if task.earlier else None
    network = fitting.fit(replace(task, kind="cnn", earlier=earlier))
    members = (mlp.fit(replace(task, earlier=None)), network)
    blend = Blend(tuple(member.classifier for member in members), (SHARE_ONE // 2,) * 2)
    return Fitted(blend, partial(_float_scores, members), notes=network.notes, state=network)


def _float_scores(members: tuple[Fitted, ...], windows: Int16s) -> Floats:
    scores: Floats = np.mean([m.float_scores(windows) for m in members if m.float_scores], axis=0)
    return scores
