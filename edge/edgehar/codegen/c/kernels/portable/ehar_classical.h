/* The classical features: each accelerometer's range, each gyroscope's strongest wave, and the
 * mean of each plain channel, such as the heart rate. */
#ifndef EHAR_CLASSICAL_H
#define EHAR_CLASSICAL_H

#include "ehar_signals.h"

typedef struct {
    size_t length; /* samples a window, at most 2048 */
    size_t accelerometer_count;
    size_t gyroscope_count;
    size_t plain_count;
    const EHAR_ROM uint8_t *channels; /* three an accelerometer, three a gyroscope, then the rest */
    size_t bin_count;
    ehar_waves_t waves;
} ehar_classical_t;

/* The window lies channel after channel. Scratch: 3 * `length` in `values`, 2 * in `wave`. */
void ehar_classical(const ehar_classical_t *spec, const int16_t *window, int16_t *values,
                    ehar_weight_t *wave, int16_t *features);

#endif
