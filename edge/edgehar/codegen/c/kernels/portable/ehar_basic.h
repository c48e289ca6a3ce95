/* The basic features: level, range, spread, change, and how far axes move together. */
#ifndef EHAR_BASIC_H
#define EHAR_BASIC_H

#include "ehar_maths.h"

typedef struct {
    size_t length; /* samples a window, at most 2048 */
    size_t channel_count;
    size_t pair_count;
    const EHAR_ROM uint8_t *pairs; /* the two channels of each */
} ehar_basic_t;

/* The window lies channel after channel. */
void ehar_basic(const ehar_basic_t *spec, const int16_t *window, int16_t *features);

#endif
