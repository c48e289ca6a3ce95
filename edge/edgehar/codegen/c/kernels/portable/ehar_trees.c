#include "ehar_trees.h"

void ehar_trees(const ehar_trees_t *trees, const int16_t *features, int32_t *restrict sums,
                uint16_t *scores)
{
    const size_t class_count = trees->class_count;
    for (size_t i = 0; i < class_count; i++) {
        sums[i] = 0;
    }
    for (size_t tree = 0; tree < trees->tree_count; tree++) {
        int32_t at = trees->roots[tree];
        while (at >= 0) {
            at = trees->children[2 * at + (features[trees->columns[at]] > trees->thresholds[at])];
        }
        const EHAR_ROM uint16_t *leaf = trees->leaves + (size_t)~at * class_count;
        for (size_t i = 0; i < class_count; i++) {
            sums[i] += leaf[i];
        }
    }
    for (size_t i = 0; i < class_count; i++) {
        scores[i] = (uint16_t)((uint32_t)sums[i] / trees->tree_count);
    }
}
