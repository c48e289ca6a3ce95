"""The examples that a model carries, so that it can learn more without its training data."""

import numpy as np

from edgehar.model.memory import Memory
from edgehar.stages.classifiers.classifier import Classifier
from edgehar.stages.classifiers.mlp import mlp_of
from edgehar.stages.features.scaled import ScaledFeatures
from edgehar_train.data.augment import Augmentation
from edgehar_train.data.windows import WindowSet
from edgehar_train.models.feature_table import FeatureTable, balanced_rows, feature_table

EXAMPLES_PER_CLASS = 96


def features_of(classifier: Classifier) -> ScaledFeatures | None:
    mlp = mlp_of(classifier)
    return mlp.features if mlp else None


def remember(
    windows: WindowSet, classifier: Classifier, variation: Augmentation, seed: int
) -> Memory:
    rng = np.random.default_rng(seed)
    rows = balanced_rows(windows.labels, EXAMPLES_PER_CLASS * len(windows.classes), rng)
    features = features_of(classifier) or "standard"
    table = feature_table(windows.select(rows), rng, variation, features)
    return Memory(table.features, table.values, table.labels.astype(np.int16))


def remember_too(memory: Memory, table: FeatureTable, rng: np.random.Generator) -> Memory:
    """The same number of examples a class; for a class in `table`, half or more from there."""
    examples, labels = [], []
    for label in np.union1d(memory.labels, table.labels):
        old = rng.permutation(memory.examples[memory.labels == label])
        new_count = max(EXAMPLES_PER_CLASS // 2, EXAMPLES_PER_CLASS - len(old))
        new = rng.permutation(table.values[table.labels == label])[:new_count]
        examples.append(np.vstack([new, old])[:EXAMPLES_PER_CLASS])
        labels += [label] * len(examples[-1])
    return Memory(memory.features, np.vstack(examples), np.array(labels, np.int16))
