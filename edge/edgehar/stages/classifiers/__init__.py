"""Classifiers turn int16 windows into integer class scores."""

from collections.abc import Callable

from edgehar.base.fields import Fields
from edgehar.stages.classifiers.absent import NoClassifier
from edgehar.stages.classifiers.blend import Blend
from edgehar.stages.classifiers.classifier import Classifier
from edgehar.stages.classifiers.mlp import Mlp
from edgehar.stages.classifiers.trees import Trees
from edgehar.stages.layout import Layout


def _restore_network(fields: Fields, layout: Layout) -> Classifier:
    # The .tflite reader and executor take most of a megabyte, and no other form needs them.
    from edgehar.stages.classifiers.network import Network

    return Network.restore(fields, layout)


def _restore_foreign(fields: Fields, layout: Layout) -> Classifier:
    from edgehar.stages.classifiers.foreign import ForeignNetwork

    return ForeignNetwork.restore(fields, layout)


# By stored form.
CLASSIFIERS: dict[str, Callable[[Fields, Layout], Classifier]] = {
    "none": lambda fields, layout: NoClassifier(),
    "mlp": Mlp.restore,
    "trees": Trees.restore,
    "network": _restore_network,
    "float network": _restore_foreign,
    "blend": lambda fields, layout: Blend.restore(fields, layout, restore_classifier),
}


def restore_classifier(fields: Fields, layout: Layout) -> Classifier:
    return fields.form(CLASSIFIERS)(fields, layout)
