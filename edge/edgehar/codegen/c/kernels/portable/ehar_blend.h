/* Several classifiers that vote with their scores. */
#ifndef EHAR_BLEND_H
#define EHAR_BLEND_H

#include "ehar_maths.h"

typedef struct {
    const EHAR_ROM uint16_t *shares;      /* of 256 */
    const EHAR_ROM uint8_t *class_counts; /* A member may know only the first classes. */
    size_t member_count;
    size_t class_count;
} ehar_blend_t;

/* Each member's scores start `class_count` after those of the one before. */
void ehar_blend(const ehar_blend_t *blend, const uint16_t *member_scores, uint16_t *scores);

#endif
