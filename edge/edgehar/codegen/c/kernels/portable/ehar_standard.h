/* The standard features: level, range, trend, spread, change, spectral bands and correlation. */
#ifndef EHAR_STANDARD_H
#define EHAR_STANDARD_H

#include "ehar_spectrum.h"

typedef struct {
    size_t length; /* samples a window, at most 2048 */
    size_t channel_count;
    size_t triad_count;
    size_t band_count;
    size_t pair_count;
    const EHAR_ROM uint8_t *triads;     /* the three channels of each magnitude */
    const EHAR_ROM uint8_t *pairs;      /* the two channels of each correlation */
    const EHAR_ROM uint8_t *band_edges; /* A band holds the bins from its edge up to the next. */
    ehar_waves_t waves;
} ehar_standard_t;

/* The signals are the channels, then each triad's magnitude. This is scratch for one. */
typedef struct {
    const int16_t *samples;
    int32_t sum;
    int32_t mean;
    uint32_t norm;
} ehar_signal_t;

/* The window lies channel after channel. Scratch: one of `signals` a signal, `length` in `folded`,
 * and in `powers` one a signal or one a band. Kept: `length` magnitudes a triad, and in `products`
 * one a signal and one a pair. The next window will start with the last `overlap` of this one. */
void ehar_standard(const ehar_standard_t *spec, const int16_t *window, ehar_signal_t *signals,
                   int32_t *folded, uint64_t *powers, int16_t *magnitudes, int64_t *products,
                   size_t overlap, int is_continued, int16_t *features);

#endif
