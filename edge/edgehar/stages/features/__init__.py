"""Feature sets describe an int16 window in a few integers."""

from edgehar.base.fields import Fields
from edgehar.stages.features.basic import BasicFeatures
from edgehar.stages.features.classical import ClassicalFeatures
from edgehar.stages.features.feature_set import FeatureSet
from edgehar.stages.features.rhythm import RhythmFeatures
from edgehar.stages.features.shape import ShapeFeatures
from edgehar.stages.features.standard import StandardFeatures
from edgehar.stages.layout import Layout

# By stored form.
FEATURE_SETS: dict[str, type[FeatureSet]] = {
    "standard": StandardFeatures,
    "classical": ClassicalFeatures,
    "shape": ShapeFeatures,
    "rhythm": RhythmFeatures,
    "basic": BasicFeatures,
}


def restore_feature_set(fields: Fields, layout: Layout) -> FeatureSet:
    return fields.form(FEATURE_SETS).restore(fields, layout)
