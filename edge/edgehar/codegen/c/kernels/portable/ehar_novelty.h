/* Whether a window lies far from everything that the model was taught. */
#ifndef EHAR_NOVELTY_H
#define EHAR_NOVELTY_H

#include "ehar_maths.h"

typedef struct {
    const EHAR_ROM int8_t *values; /* one point after another */
    size_t count;
} ehar_points_t;

typedef struct {
    ehar_points_t centres;    /* of the known classes */
    ehar_points_t decoys;     /* their motion played backwards, or turned */
    ehar_points_t background; /* unlabelled motion */
    size_t dimensions;        /* at most 1024 */
    int32_t limit;
    uint32_t ratio_limit_q12; /* out of 4096 */
    int ratio_power;
} ehar_novelty_t;

/* True if the background is nearer than every centre, or the distance is beyond the limit. That
 * is known * min(known / decoy, ratio_limit)^ratio_power, of the squared distances to the
 * nearest of each. */
int ehar_is_novel(const ehar_novelty_t *novelty, const int16_t *point);

#endif
