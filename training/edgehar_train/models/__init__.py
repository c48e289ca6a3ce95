"""The kinds of model. Listing them imports neither scikit-learn nor TensorFlow."""

from edgehar.cli.values import positive_integer
from edgehar_train.models import classical, networks
from edgehar_train.models.contract import Kind, Option

KINDS: dict[str, Kind] = {
    "mlp": Kind(
        "integer features and a fixed-point MLP",
        "edgehar_train.models.mlp:fit",
        {"units": 64},
        is_quick=True,
    ),
    **networks.KINDS,
    **classical.KINDS,
}

OPTIONS: dict[str, Option] = {
    "units": Option("the width of the hidden layer or of the LSTM", positive_integer),
    **networks.OPTIONS,
    **classical.OPTIONS,
}
