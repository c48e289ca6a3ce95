"""Turns each TFLite operator into steps, checking its shapes and working out its integers."""

from edgehar.tflite.lowering import layers, movement, pointwise

# A new operator is one function, and one line in its module's table.
LOWERINGS = {**layers.LOWERINGS, **movement.LOWERINGS, **pointwise.LOWERINGS}
