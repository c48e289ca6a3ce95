/* Whether a window lies far from everything that the model was taught. */
#ifndef EHAR_NOVELTY_H
#define EHAR_NOVELTY_H

#include "ehar_maths.h"

typedef struct {
    const int8_t *centres; /* one after another: the known ones, then the background's */
    size_t centre_count;
    size_t known_count;
    size_t dimensions;
    int32_t limit; /* of the squared distance */
} ehar_novelty_t;

/* True if the nearest centre is beyond the limit, or stands for the background. */
int ehar_is_novel(const ehar_novelty_t *novelty, const int16_t *point);

#endif
