/* A network's steps that move values, or work on each value or pair alone. */
#ifndef EHAR_TENSORS_H
#define EHAR_TENSORS_H

#include "ehar_rescale.h"

/* One axis of a walk over two tensors at once, and each one's stride along it. */
typedef struct {
    int32_t count, first, second;
} ehar_stride_t;

typedef struct {
    const EHAR_ROM ehar_stride_t *axes; /* outermost first */
    size_t rank;
} ehar_walk_t;

typedef enum { EHAR_ADD, EHAR_SUB, EHAR_MUL, EHAR_MAX, EHAR_MIN } ehar_operator_t;

typedef struct {
    ehar_walk_t walk; /* A stride of 0 broadcasts. */
    ehar_operator_t operation;
    int32_t first_zero, second_zero;
    ehar_factor_t first_factor, second_factor; /* to the common scale of a sum */
    ehar_factor_t factor;
    ehar_range_t range;
} ehar_elementwise_t;

void ehar_fill(int8_t value, size_t count, int8_t *output);
void ehar_move(const int8_t *input, size_t count, int8_t *output);

/* A slice, a transpose, or a part of a concatenation or of a padded tensor. */
void ehar_copy(const ehar_walk_t *walk, const int8_t *input, int8_t *output);

/* Any function of one value: output = table[input + 128]. */
void ehar_look_up(const EHAR_ROM int8_t *table, const int8_t *input, size_t count, int8_t *output);

void ehar_elementwise(const ehar_elementwise_t *step, const int8_t *first, const int8_t *second,
                      int8_t *output);

#endif
