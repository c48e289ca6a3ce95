"""The fixed-point MLP. With one layer it is logistic regression."""

from dataclasses import dataclass

import numpy as np

from edgehar.base.arrays import Floats, Int16s, Int32s
from edgehar.base.fields import Fields, Stored
from edgehar.stages.classifiers.blend import members_of
from edgehar.stages.classifiers.classifier import Classifier
from edgehar.stages.classifiers.dense import Dense
from edgehar.stages.features.scaled import ScaledFeatures
from edgehar.stages.layout import Layout
from edgehar.stages.scores import softmax

MAX_ACTIVATION = 255


def logits_of(layers: tuple[Dense, ...], values: Floats) -> Floats:
    for layer in layers[:-1]:
        values = np.minimum(np.maximum(layer.apply(values), 0.0), MAX_ACTIVATION)
    return layers[-1].apply(values)


@dataclass(frozen=True, eq=False)
class Mlp:
    """int8 features, hidden layers clipped to 0..255, and a last layer of logits."""

    features: ScaledFeatures
    layers: tuple[Dense, ...]

    @property
    def class_count(self) -> int:
        return len(self.layers[-1].weights)

    def scores(self, windows: Int16s) -> Int32s:
        return self.scores_of_features(self.features.extract(windows))

    def scores_of_features(self, values: Floats) -> Int32s:
        return softmax(logits_of(self.layers, values))

    def store(self) -> Stored:
        return {
            "form": "mlp",
            "features": self.features.store(),
            "layers": [layer.store() for layer in self.layers],
        }

    @classmethod
    def restore(cls, fields: Fields, layout: Layout) -> "Mlp":
        features = ScaledFeatures.restore(fields.child("features"), layout)
        layers: list[Dense] = []
        for layer in fields.children("layers", most=8):
            input_count = len(layers[-1].weights) if layers else features.count
            layers.append(Dense.restore(layer, input_count))
        return cls(features, tuple(layers))


def mlp_of(classifier: Classifier) -> Mlp | None:
    """The classifier itself or the member of it that is an MLP, if there is one."""
    return next((each for each in members_of(classifier) if isinstance(each, Mlp)), None)
