#include "ehar_mlp.h"

void ehar_scale(const ehar_scaling_t *scaling, const int16_t *features, int16_t *restrict scaled)
{
    for (size_t i = 0; i < scaling->count; i++) {
        const int32_t product = ((int32_t)features[i] - scaling->centres[i]) * scaling->multipliers[i];
        const int32_t rounded = ((product >> (scaling->shifts[i] - 1)) + 1) >> 1;
        scaled[i] = (int16_t)ehar_clamp(rounded, -127, 127);
    }
}

void ehar_dense(const ehar_dense_t *layer, const int16_t *inputs, int32_t *restrict outputs)
{
    ehar_dot(&layer->matrix, inputs, outputs);
    for (size_t i = 0; i < layer->matrix.rows; i++) {
        outputs[i] >>= layer->shifts[i];
    }
}

void ehar_clip(const int32_t *values, size_t count, int32_t low, int32_t high,
               int16_t *restrict clipped)
{
    for (size_t i = 0; i < count; i++) {
        clipped[i] = (int16_t)ehar_clamp(values[i], low, high);
    }
}

void ehar_softmax(const int32_t *logits, size_t count, uint16_t *scores)
{
    /* 2^(-i / 32) in Q15 */
    static const uint16_t halving[32] = {
        32768, 32066, 31379, 30706, 30048, 29405, 28774, 28158,
        27554, 26964, 26386, 25821, 25268, 24726, 24196, 23678,
        23170, 22674, 22188, 21713, 21247, 20792, 20347, 19911,
        19484, 19066, 18658, 18258, 17867, 17484, 17109, 16743,
    };
    int32_t best = INT32_MIN;
    for (size_t i = 0; i < count; i++) {
        best = logits[i] > best ? logits[i] : best;
    }
    uint32_t total = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t below = (uint32_t)best - (uint32_t)logits[i]; /* It may pass INT32_MAX. */
        scores[i] = (uint16_t)(below < 16 * 32 ? halving[below % 32] >> below / 32 : 0);
        total += scores[i];
    }
    for (size_t i = 0; i < count; i++) {
        scores[i] = (uint16_t)(((uint32_t)scores[i] << EHAR_SCORE_BITS) / total);
    }
}
