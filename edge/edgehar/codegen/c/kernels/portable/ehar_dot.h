/* The product of a matrix and a vector, where an MLP spends its time. */
#ifndef EHAR_DOT_H
#define EHAR_DOT_H

#include "ehar_maths.h"

typedef struct {
    const EHAR_ROM ehar_weight_t *weights; /* row after row */
    const EHAR_ROM ehar_bias_t *biases;
    size_t rows;
    size_t columns;
} ehar_matrix_t;

/* sums = weights * inputs + biases. The model's bounds keep each sum inside 32 bits.
 * However few the rows, the weights, the biases and the sums have room for four. */
void ehar_dot(const ehar_matrix_t *matrix, const int16_t *inputs, int32_t *sums);

#endif
