/* Decision trees that vote. A place is a node's index, or the complement of a leaf's. */
#ifndef EHAR_TREES_H
#define EHAR_TREES_H

#include "ehar_maths.h"

typedef struct {
    const EHAR_ROM int32_t *roots;
    const EHAR_ROM int16_t *columns; /* the feature that each node tests */
    const EHAR_ROM int16_t *thresholds;
    const EHAR_ROM int32_t *children; /* two a node: up to the threshold, and above it */
    const EHAR_ROM uint16_t *leaves;  /* a score a class */
    size_t tree_count;
    size_t class_count;
} ehar_trees_t;

/* Scratch: one of `sums` a class. */
void ehar_trees(const ehar_trees_t *trees, const int16_t *features, int32_t *sums,
                uint16_t *scores);

#endif
