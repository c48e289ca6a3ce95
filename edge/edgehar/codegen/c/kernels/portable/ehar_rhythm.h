/* How regularly and how hard an accelerometer moves, whichever way it is turned. */
#ifndef EHAR_RHYTHM_H
#define EHAR_RHYTHM_H

#include "ehar_shape.h"

typedef struct {
    size_t length; /* samples a window, at most 2048 */
    size_t sensor_count;
    size_t lag_count;
    const EHAR_ROM uint8_t *axes; /* three channels a sensor */
    const EHAR_ROM int16_t *lags; /* in samples */
} ehar_rhythm_t;

/* The window lies channel after channel. Scratch: 2 * `length` in `derived`. */
void ehar_rhythm(const ehar_rhythm_t *spec, const int16_t *window, int16_t *derived,
                 int16_t *features);

#endif
