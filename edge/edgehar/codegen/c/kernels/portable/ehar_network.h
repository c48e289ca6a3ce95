/* The two ends of an int8 network: from the window's counts, and to the scores. */
#ifndef EHAR_NETWORK_H
#define EHAR_NETWORK_H

#include "ehar_rescale.h"

/* clamp((count * multiplier + offset) >> shift, low, high) */
typedef struct {
    int32_t offset;
    int16_t multiplier;
    int8_t shift, low, high;
} ehar_input_t;

/* From a window that lies channel after channel, to a tensor that lies sample after sample.
 * Those before `first` are left out. Scratch: `length` in `mapped`. */
void ehar_map_input(const EHAR_ROM ehar_input_t *channels, size_t channel_count, size_t first,
                    size_t length, const int16_t *window, int16_t *mapped, int8_t *tensor);

/* TFLite's softmax of each row. `exponentials`, in Q31, go by the distance below the largest. */
void ehar_softmax_int8(const EHAR_ROM int32_t *exponentials, const int8_t *input, size_t rows,
                       size_t count, int8_t *output);

void ehar_score_probabilities(const int8_t *outputs, size_t count, uint16_t *scores);

/* For a network that ends in logits. `fall_off` goes by the distance below the largest. */
void ehar_score_logits(const EHAR_ROM uint16_t *fall_off, const int8_t *outputs, size_t count,
                       uint16_t *scores);

#endif
