#include "ehar_novelty.h"

#define RATIO_BITS 12

static int32_t least_distance(const ehar_points_t *others, const int16_t *point, size_t dimensions)
{
    int32_t least = INT32_MAX;
    for (size_t o = 0; o < others->count; o++) {
        const EHAR_ROM int8_t *other = others->values + o * dimensions;
        int32_t distance = 0;
        for (size_t i = 0; i < dimensions; i++) {
            const int16_t offset = (int16_t)(point[i] - other[i]);
            distance += (int32_t)offset * offset;
        }
        least = distance < least ? distance : least;
    }
    return least;
}

int ehar_is_novel(const ehar_novelty_t *novelty, const int16_t *point)
{
    const int32_t known = least_distance(&novelty->centres, point, novelty->dimensions);
    const int32_t decoy = least_distance(&novelty->decoys, point, novelty->dimensions);
    uint64_t distance = (uint64_t)known, ratio = (distance << RATIO_BITS) / ((uint64_t)decoy + 1);
    ratio = ratio < novelty->ratio_limit_q12 ? ratio : novelty->ratio_limit_q12;
    for (int i = 0; i < novelty->ratio_power; i++) {
        distance = distance * ratio >> RATIO_BITS;
    }
    return distance > (uint64_t)novelty->limit ||
           least_distance(&novelty->background, point, novelty->dimensions) < known;
}
