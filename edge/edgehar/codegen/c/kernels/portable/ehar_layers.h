/* A network's layers that sum over their input. Tensors are int8, with the channels innermost. */
#ifndef EHAR_LAYERS_H
#define EHAR_LAYERS_H

#include "ehar_filters.h"

/* How a kernel slides along one axis. */
typedef struct {
    int32_t inputs, outputs, taps, stride, dilation, before;
} ehar_axis_t;

typedef struct {
    size_t batch;
    ehar_axis_t y, x;
    size_t channels; /* of the input */
} ehar_sweep_t;

typedef struct {
    ehar_sweep_t sweep;
    size_t groups;
    /* One a group. ehar_depthwise has one in all, with its weights as [tap][channel], and with
     * nothing taken off its biases. */
    const ehar_filters_t *filters;
    int32_t tile; /* how many outputs along x are worked on together */
    int32_t input_zero;
} ehar_convolution_t;

typedef enum { EHAR_FOLD_MAX, EHAR_FOLD_MIN, EHAR_FOLD_SUM } ehar_fold_t;

typedef struct {
    ehar_sweep_t sweep;
    ehar_fold_t fold; /* A sum becomes the mean of the taps that lie inside the input. */
    ehar_range_t range;
} ehar_pool_t;

/* Sees the input as (outer, count, inner), and folds the middle axis away. */
typedef struct {
    size_t outer, count, inner;
    ehar_fold_t fold;
    int32_t input_zero;   /* for a sum */
    ehar_factor_t factor; /* for a sum; that of a mean holds the division */
    ehar_range_t range;
} ehar_reduce_t;

/* Scratch: a tile's `patches` and three bytes more, or one of `sums` a channel. */
void ehar_convolve(const ehar_convolution_t *layer, const int8_t *input, int8_t *patches,
                   int8_t *output);
void ehar_depthwise(const ehar_convolution_t *layer, const int8_t *input, int32_t *sums,
                    int8_t *output);
void ehar_pool(const ehar_pool_t *layer, const int8_t *input, int32_t *sums, int8_t *output);
void ehar_reduce(const ehar_reduce_t *layer, const int8_t *input, int32_t *sums, int8_t *output);

#endif
