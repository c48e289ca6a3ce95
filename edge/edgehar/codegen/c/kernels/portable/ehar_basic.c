#include "ehar_basic.h"

enum { LEVEL, LOWEST, HIGHEST, DEVIATION, TRAVEL, PER_AXIS };

static void describe_axis(const int16_t *samples, size_t length, int16_t *features)
{
    int32_t low = samples[0], high = low, last = low;
    uint32_t raised = 0, spread = 0, change = 0; /* Unsigned division rounds down. */
    for (size_t i = 0; i < length; i++) {
        const int32_t sample = samples[i];
        raised += (uint32_t)(sample + 32768);
        change += (uint32_t)ehar_abs(sample - last);
        low = sample < low ? sample : low;
        high = sample > high ? sample : high;
        last = sample;
    }
    const int32_t mean = (int32_t)(raised / length) - 32768;
    for (size_t i = 0; i < length; i++) {
        spread += (uint32_t)ehar_abs(samples[i] - mean);
    }
    features[LEVEL] = (int16_t)mean;
    features[LOWEST] = (int16_t)low;
    features[HIGHEST] = (int16_t)high;
    features[DEVIATION] = (int16_t)ehar_small_log2_q4(spread + 1);
    features[TRAVEL] = (int16_t)ehar_small_log2_q4(change + 1);
}

void ehar_basic(const ehar_basic_t *spec, const int16_t *window, int16_t *features)
{
    const size_t length = spec->length;
    for (size_t c = 0; c < spec->channel_count; c++) {
        describe_axis(window + c * length, length, features + c * PER_AXIS);
    }
    for (size_t p = 0; p < spec->pair_count; p++) {
        const size_t a = spec->pairs[2 * p], b = spec->pairs[2 * p + 1];
        const int32_t a_mean = features[a * PER_AXIS + LEVEL];
        const int32_t b_mean = features[b * PER_AXIS + LEVEL];
        uint32_t spread = 0, together = 0;
        for (size_t i = 0; i < length; i++) {
            const int32_t deviation = window[a * length + i] - a_mean;
            const uint32_t size = (uint32_t)ehar_abs(deviation);
            spread += size;
            together += (deviation < 0) == (window[b * length + i] < b_mean) ? size : 0;
        }
        features[spec->channel_count * PER_AXIS + p] = (int16_t)(together / (spread / 256 + 1));
    }
}
