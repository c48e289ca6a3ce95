#include "ehar_mlp.h"

void ehar_scale(const ehar_scaling_t *scaling, const int16_t *features, int16_t *restrict scaled)
{
    for (size_t i = 0; i < scaling->count; i++) {
        const int32_t product = ((int32_t)features[i] - scaling->centres[i]) * scaling->multipliers[i];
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
    /* 2^(-i / 32) in Q15 */
    static const uint16_t halving[32] = {
        32768, 32066, 31379, 30706, 30048, 29405, 28774, 28158,
        27554, 26964, 26386, 25821, 25268, 24726, 24196, 23678,
        23170, 22674, 22188, 21713, 21247, 20792, 20347, 19911,
        19484, 19066, 18658, 18258, 17867, 17484, 17109, 16743,
    };
    ehar_dot(&layer->matrix, inputs, logits);
    int32_t *const end = logits + layer->matrix.rows;
    const int8_t *shift = layer->shifts;
    int32_t best = INT32_MIN, *logit = logits;
    do {
        *logit >>= *shift++;
        best = *logit > best ? *logit : best;
    } while (++logit != end);
    uint32_t total = 0;
    do {
        uint32_t below = (uint32_t)best - (uint32_t)*--logit; /* It may pass INT32_MAX. */
        below = below < 512 ? below : 512;
        *logit = halving[below % 32] >> below / 32;
        total += (uint32_t)*logit;
    } while (logit != logits);
    do {
        *scores++ = (uint16_t)(((uint32_t)*logit << EHAR_SCORE_BITS) / total);
    } while (++logit != end);
}
