/* What the feature sets measure of a run of samples, which is at most 2048 long. */
#ifndef EHAR_SIGNALS_H
#define EHAR_SIGNALS_H

#include "ehar_maths.h"

typedef struct {
    int16_t low, high;
} ehar_extremes_t;

/* Where a model's own waves differ from symmetric ones, as rounding at 60 degrees may. */
typedef struct {
    uint16_t bin, sample;
    int16_t cosine, sine;
} ehar_correction_t;

typedef struct {
    const EHAR_ROM ehar_weight_t *turn; /* a turn of cosine, then one of sine, from -127 to 127 */
    const ehar_weight_t *bins; /* those two for every bin from 0 on; NULL where memory is short */
    /* Unless NULL, the turn is symmetric, for ehar_add_bands. By bin; one of bin 0 ends them. */
    const EHAR_ROM ehar_correction_t *corrections;
} ehar_waves_t;

/* One frequency of the spectrum, at every sample. */
typedef struct {
    const ehar_weight_t *cosine, *sine;
    int32_t cosine_sum, sine_sum;
} ehar_bin_t;

int32_t ehar_sum(const int16_t *samples, size_t length);
ehar_extremes_t ehar_extremes(const int16_t *samples, size_t length);

/* min(sqrt(x^2 + y^2 + z^2), 32767) of three of the window's channels, from sample `first` on. */
void ehar_magnitudes(const int16_t *window, const EHAR_ROM uint8_t *axes, size_t first,
                     size_t length, int16_t *magnitudes);

/* The waves of `k` turns a window. Scratch: 2 * `length` in `wave`, which they may point into. */
ehar_bin_t ehar_bin(const ehar_waves_t *waves, size_t k, size_t length, ehar_weight_t *wave);

/* (re >> 7)^2 + (im >> 7)^2 */
uint64_t ehar_size_squared(int64_t real, int64_t imaginary);

/* That of the samples less `level`. */
uint64_t ehar_power(const ehar_bin_t *bin, const int16_t *samples, int32_t level, size_t length);

#endif
