/* The power in a signal's bands, from a spectrum that is folded to a sixth of the multiplies. */
#ifndef EHAR_SPECTRUM_H
#define EHAR_SPECTRUM_H

#include "ehar_signals.h"

/* Adds each bin's ehar_power to its band's. A band holds the bins from its edge up to the next.
 * Scratch: `length` in `folded`. */
void ehar_add_bands(const ehar_waves_t *waves, const EHAR_ROM uint8_t *edges, size_t band_count,
                    const int16_t *samples, int32_t level, size_t length, int32_t *folded,
                    uint64_t *powers);

#endif
