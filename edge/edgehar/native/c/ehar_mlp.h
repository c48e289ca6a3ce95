/* The fixed-point MLP: scaling the features, dense layers and a softmax. */
#ifndef EHAR_MLP_H
#define EHAR_MLP_H

#include "ehar_dot.h"

typedef struct {
    const int16_t *centres;
    const int16_t *multipliers;
    const int8_t *shifts;
    size_t count;
} ehar_scaling_t;

typedef struct {
    ehar_matrix_t matrix;
    const int8_t *shifts;
} ehar_dense_t;

/* Brings each feature to -127..127 by its own centre and spread. */
void ehar_scale(const ehar_scaling_t *scaling, const int16_t *features, int16_t *scaled);

/* outputs = (weights * inputs + biases) >> shifts */
void ehar_dense(const ehar_dense_t *layer, const int16_t *inputs, int32_t *outputs);

void ehar_clip(const int32_t *values, size_t count, int32_t low, int32_t high, int16_t *clipped);

/* A logit that is 32 higher makes a class twice as likely. */
void ehar_softmax(const int32_t *logits, size_t count, uint16_t *scores);

#endif
