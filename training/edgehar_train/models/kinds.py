"""The kinds of model. Listing them imports neither scikit-learn nor TensorFlow."""

from edgehar_train.models import mlp
from edgehar_train.models.classical import kinds as classical
from edgehar_train.models.contract import Kind, Option
from edgehar_train.models.networks import kinds as networks

KINDS: dict[str, Kind] = {
    "mlp": Kind(
        "integer features and a fixed-point MLP",
        mlp.fit,
        "sklearn",
        {"units": 64, "features": "standard"},
        is_quick=True,
    ),
    **networks.KINDS,
    **classical.KINDS,
}

OPTIONS: dict[str, Option] = {
    "units": Option("the width of the hidden layer or of the LSTM", int),
    **networks.OPTIONS,
    **classical.OPTIONS,
}
