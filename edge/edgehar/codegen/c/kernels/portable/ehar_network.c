#include "ehar_network.h"

void ehar_map_input(const EHAR_ROM ehar_input_t *channels, size_t channel_count, size_t first,
                    size_t length, const int16_t *restrict window, int16_t *restrict mapped,
                    int8_t *restrict tensor)
{
    for (size_t c = 0; c < channel_count; c++, window += length) {
        const EHAR_ROM ehar_input_t *map = &channels[c];
        for (size_t i = first; i < length; i++) { /* Without the strided stores, this vectorises. */
            const int32_t value = (int32_t)window[i] * map->multiplier + map->offset;
            mapped[i] = (int16_t)ehar_clamp(value >> map->shift, map->low, map->high);
        }
        for (size_t i = first; i < length; i++) {
            tensor[i * channel_count + c] = (int8_t)mapped[i];
        }
    }
}

static int32_t largest(const int8_t *values, size_t count)
{
    int32_t top = INT8_MIN;
    for (size_t i = 0; i < count; i++) {
        top = values[i] > top ? values[i] : top;
    }
    return top;
}

/* 1 / (2 * half), for a half from 0.5 up to 1, both in Q31: Newton's method, as in gemmlowp. */
static int32_t reciprocal(int32_t half)
{
    int32_t guess = 1515870810 + ehar_multiply_q31(half, -1010580540); /* 48/17 - 32/17 half, Q29 */
    for (int i = 0; i < 3; i++) {
        const int32_t error = (INT32_C(1) << 29) - ehar_multiply_q31(half, guess);
        guess += 4 * ehar_multiply_q31(guess, error);
    }
    return guess > INT32_MAX / 2 ? INT32_MAX : 2 * guess;
}

void ehar_softmax_int8(const EHAR_ROM int32_t *exponentials, const int8_t *input, size_t rows,
                       size_t count, int8_t *output)
{
    for (; rows > 0; rows--, input += count, output += count) {
        const int32_t top = largest(input, count);
        uint32_t total = 0; /* Q19: at least 1, for the largest, and under 512 */
        for (size_t i = 0; i < count; i++) {
            total += ((uint32_t)exponentials[top - input[i]] + 2048) >> 12;
        }
        int shift = 35;
        for (; total >> 31 == 0; total <<= 1) {
            shift--;
        }
        const int32_t share = reciprocal((int32_t)(total >> 1));
        for (size_t i = 0; i < count; i++) {
            const int32_t part = ehar_multiply_q31(exponentials[top - input[i]], share);
            output[i] = (int8_t)(ehar_clamp(((part >> (shift - 1)) + 1) >> 1, 0, 255) - 128);
        }
    }
}

void ehar_score_probabilities(const int8_t *outputs, size_t count, uint16_t *scores)
{
    for (size_t i = 0; i < count; i++) {
        scores[i] = (uint16_t)((outputs[i] + 128) << (EHAR_SCORE_BITS - 8));
    }
}

void ehar_score_logits(const EHAR_ROM uint16_t *fall_off, const int8_t *outputs, size_t count,
                       uint16_t *scores)
{
    const int32_t top = largest(outputs, count);
    uint32_t total = 0;
    for (size_t i = 0; i < count; i++) {
        total += fall_off[top - outputs[i]];
    }
    for (size_t i = 0; i < count; i++) {
        scores[i] = (uint16_t)(((uint32_t)fall_off[top - outputs[i]] << EHAR_SCORE_BITS) / total);
    }
}
