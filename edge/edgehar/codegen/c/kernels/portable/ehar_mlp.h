/* The fixed-point MLP: scaling the features, dense layers and a softmax. */
#ifndef EHAR_MLP_H
#define EHAR_MLP_H

#include "ehar_dot.h"

typedef struct {
    const EHAR_ROM int16_t *centres;
    const EHAR_ROM int16_t *multipliers;
    const EHAR_ROM int8_t *shifts;
    size_t count;
} ehar_scaling_t;

/* Its outputs are (weights * inputs + biases) >> shifts. */
typedef struct {
    ehar_matrix_t matrix;
    const EHAR_ROM int8_t *shifts;
    int16_t low, high;
} ehar_dense_t;

/* Brings each feature to -127..127 by its own centre and spread. */
void ehar_scale(const ehar_scaling_t *scaling, const int16_t *features, int16_t *scaled);

/* Clips the outputs to low..high. They may take the inputs' place. `sums` is scratch. */
void ehar_dense(const ehar_dense_t *layer, const int16_t *inputs, int32_t *sums, int16_t *outputs);

/* Takes the outputs as logits: one that is 32 higher makes a class twice as likely. */
void ehar_dense_softmax(const ehar_dense_t *layer, const int16_t *inputs, int32_t *sums,
                        uint16_t *scores);

#endif
