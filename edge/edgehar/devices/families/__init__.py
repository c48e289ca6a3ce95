"""One module or folder for each family of devices, with all that is peculiar to it."""

from edgehar.devices.families import (
    frames,
    function,
    i2c,
    iio,
    movesense,
    phyphox,
    polar,
    sensor_logger,
    sketches,
    termux,
    witmotion,
)

# Formats are tried from the last to the first, so that text, which has no checksum, comes last.
FAMILIES = (
    sketches.FAMILY,
    frames.FAMILY,
    witmotion.FAMILY,
    polar.FAMILY,
    movesense.FAMILY,
    i2c.FAMILY,
    iio.FAMILY,
    sensor_logger.FAMILY,
    phyphox.FAMILY,
    termux.FAMILY,
    function.FAMILY,
)
