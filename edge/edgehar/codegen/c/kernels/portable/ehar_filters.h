/* A layer's filters on a row of patches, where a network spends its time. */
#ifndef EHAR_FILTERS_H
#define EHAR_FILTERS_H

#include "ehar_rescale.h"

#define EHAR_BLOCK 8 /* filters that are stored together */
#define EHAR_QUAD 4  /* and as many inputs */

/* The tables are filled up with zeros to whole blocks and quads. */
typedef struct {
    const EHAR_ROM int8_t *weights; /* [block][quad][EHAR_BLOCK][EHAR_QUAD], for any processor */
    const EHAR_ROM int32_t *biases; /* less what the input's zero point adds */
    const EHAR_ROM int32_t *multipliers;
    const EHAR_ROM int32_t *shifts;
    size_t count;
    size_t quads;
    size_t output_pitch; /* from one patch's outputs to the next one's */
    int rounds_once;
    int is_rectified; /* It rounds twice, no shift is over -2, and no output is under its zero. */
    ehar_range_t range;
} ehar_filters_t;

/* The patches lie `pitch` apart, and may overlap. Up to three bytes past the last are read.
 * The model's bounds keep each sum inside 32 bits. */
void ehar_filter(const ehar_filters_t *filters, const int8_t *patches, size_t pitch, size_t count,
                 int8_t *outputs);

/* Brings the sums of `count` filters, from `first` on, to int8. */
void ehar_finish(const ehar_filters_t *filters, size_t first, size_t count, const int32_t *sums,
                 int8_t *outputs);

#endif
