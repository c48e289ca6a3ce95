#include "ehar_shape.h"

#define ONE 4096

static int64_t size_of(int32_t value)
{
    return value < 0 ? -value : value;
}

int64_t ehar_products(const int16_t *a, int32_t a_mean, const int16_t *b, int32_t b_mean,
                      size_t length)
{
    int64_t sum = 0;
    for (size_t i = 0; i < length; i++) {
        sum += (int64_t)(a[i] - a_mean) * (b[i] - b_mean);
    }
    return sum;
}

int16_t ehar_rising(const int16_t *samples, size_t length, size_t lag)
{
    int64_t signed_power = 0, power = 1;
    for (size_t i = lag; i < length; i++) {
        const int32_t slope = (int32_t)samples[i] - samples[i - lag];
        signed_power += size_of(slope) * slope;
        power += (int64_t)slope * slope;
    }
    return (int16_t)ehar_floor_divide(ONE * signed_power, (uint64_t)power);
}

/* Twice the level above its mean at which channel `c` is jolted, times ONE. */
static int64_t jolted_level(const ehar_shape_t *spec, const int16_t *window, size_t c, int32_t mean)
{
    const int16_t *samples = window + c * spec->length;
    int64_t weighted = 0, jolts = 1;
    for (size_t axis = 0; axis < 3; axis++) {
        const int16_t *source = window + spec->jolts[3 * c + axis] * spec->length;
        for (size_t i = 1; i < spec->length; i++) {
            const int64_t jolt = size_of((int32_t)source[i] - source[i - 1]);
            weighted += jolt * ((int32_t)samples[i] + samples[i - 1] - 2 * mean);
            jolts += jolt;
        }
    }
    return ehar_floor_divide(ONE * weighted, (uint64_t)jolts);
}

void ehar_shape(const ehar_shape_t *spec, const int16_t *window, int32_t *levels,
                int16_t *features)
{
    const size_t length = spec->length, lags[2] = {spec->short_lag, spec->long_lag};
    int32_t *const means = levels, *const norms = levels + spec->channel_count;

    for (size_t c = 0; c < spec->channel_count; c++) {
        const int16_t *samples = window + c * length;
        const int32_t mean = (int32_t)ehar_floor_divide(ehar_sum(samples, length), length);
        const int64_t spread = ehar_products(samples, mean, samples, mean, length);
        const uint32_t norm = ehar_root((uint64_t)spread) + 1;
        means[c] = mean;
        norms[c] = (int32_t)norm;
        *features++ = ehar_rising(samples, length, spec->slope_lag);
        *features++ = (int16_t)ehar_floor_divide(jolted_level(spec, window, c, mean), norm);
    }
    for (size_t p = 0; p < spec->pair_count; p++) {
        const size_t a = spec->pairs[2 * p], b = spec->pairs[2 * p + 1];
        const int16_t *as = window + a * length, *bs = window + b * length;
        const uint64_t both_norms = (uint64_t)norms[a] * (uint64_t)norms[b];
        for (size_t i = 0; i < 2; i++) {
            const size_t lag = lags[i];
            const int64_t lead = ehar_products(as + lag, means[a], bs, means[b], length - lag) -
                                 ehar_products(bs + lag, means[b], as, means[a], length - lag);
            *features++ = (int16_t)ehar_floor_divide(ONE * lead, both_norms);
        }
    }
}
