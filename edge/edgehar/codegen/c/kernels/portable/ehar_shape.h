/* The shape of a motion in time: how each channel rises and falls, and which of two leads. */
#ifndef EHAR_SHAPE_H
#define EHAR_SHAPE_H

#include "ehar_signals.h"

typedef struct {
    size_t length; /* samples a window, at most 2048 */
    size_t channel_count;
    size_t pair_count;
    const EHAR_ROM uint8_t *jolts; /* for each channel, the three whose steps count as jolts */
    const EHAR_ROM uint8_t *pairs;
    size_t slope_lag; /* in samples, as are the next */
    size_t short_lag;
    size_t long_lag;
} ehar_shape_t;

/* The sum of (a - its mean) * (b - its mean). */
int64_t ehar_products(const int16_t *a, int32_t a_mean, const int16_t *b, int32_t b_mean,
                      size_t length);

/* From -4096 to 4096: how much faster the samples rise than they fall. */
int16_t ehar_rising(const int16_t *samples, size_t length, size_t lag);

/* The window lies channel after channel. Scratch: two of `levels` a channel. */
void ehar_shape(const ehar_shape_t *spec, const int16_t *window, int32_t *levels,
                int16_t *features);

#endif
