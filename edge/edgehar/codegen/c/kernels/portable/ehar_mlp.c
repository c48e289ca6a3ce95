#include "ehar_mlp.h"

void ehar_scale(const ehar_scaling_t *scaling, const int16_t *features, int16_t *restrict scaled)
{
    for (size_t i = 0; i < scaling->count; i++) {
        const int32_t centred = (int32_t)features[i] - scaling->centres[i];
        const int32_t product = centred * scaling->multipliers[i];
        const int32_t rounded = ((product >> (scaling->shifts[i] - 1)) + 1) >> 1;
        scaled[i] = (int16_t)ehar_clamp(rounded, -127, 127);
    }
}

void ehar_dense(const ehar_dense_t *layer, const int16_t *inputs, int32_t *restrict sums,
                int16_t *outputs)
{
    ehar_dot(&layer->matrix, inputs, sums);
    size_t i = 0;
    do {
        outputs[i] = (int16_t)ehar_clamp(sums[i] >> layer->shifts[i], layer->low, layer->high);
    } while (++i != layer->matrix.rows);
}

void ehar_dense_softmax(const ehar_dense_t *layer, const int16_t *inputs, int32_t *logits,
                        uint16_t *scores)
{
    ehar_dot(&layer->matrix, inputs, logits);
    int32_t *const end = logits + layer->matrix.rows;
    const EHAR_ROM int8_t *shift = layer->shifts;
    int32_t best = INT32_MIN, *logit = logits;
    do {
        *logit >>= *shift++;
        best = *logit > best ? *logit : best;
    } while (++logit != end);
    uint32_t total = 0;
    do {
        logit--; /* Its distance below the best may pass INT32_MAX. */
        *logit = (int32_t)ehar_fall_off((uint32_t)best - (uint32_t)*logit);
        total += (uint32_t)*logit;
    } while (logit != logits);
    do {
        *scores++ = (uint16_t)(((uint32_t)*logit << EHAR_SCORE_BITS) / total);
    } while (++logit != end);
}
