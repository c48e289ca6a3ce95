#include "ehar_standard.h"

enum { MEAN, MINIMUM, MAXIMUM, TREND, SPREAD, CHANGE, FIRST_BAND };

#define WAVE_BITS 7
#define SAFE_RUN 512 /* This many products of a sample and a wave fit 32 bits. */

/* min(sqrt(x^2 + y^2 + z^2), 32767), one bit at a time so that it vectorises across samples. */
static void take_magnitudes(const int16_t *x, const int16_t *y, const int16_t *z, size_t length,
                            int16_t *restrict magnitudes)
{
    for (size_t i = 0; i < length; i++) {
        const uint32_t square = (uint32_t)((int32_t)x[i] * x[i]) +
                                (uint32_t)((int32_t)y[i] * y[i]) + (uint32_t)((int32_t)z[i] * z[i]);
        uint32_t root = 0;
        for (int bit = 14; bit >= 0; bit--) {
            const uint32_t trial = root | UINT32_C(1) << bit;
            root = trial * trial <= square ? trial : root;
        }
        magnitudes[i] = (int16_t)root;
    }
}

static int32_t sum_of(const int16_t *samples, size_t length)
{
    int32_t sum = 0;
    for (size_t i = 0; i < length; i++) {
        sum += samples[i];
    }
    return sum;
}

/* The sum of (a - its mean) * (b - its mean). A deviation may need 17 bits, so the means are
 * taken off afterwards, and the products stay narrow. */
static int64_t covariation(const ehar_signal_t *a, const ehar_signal_t *b, size_t length)
{
    int64_t sum = 0;
    for (size_t i = 0; i < length; i++) {
        sum += (int32_t)a->samples[i] * b->samples[i];
    }
    const int32_t b_remainder = b->sum - b->mean * (int32_t)length;
    return sum - (int64_t)b->mean * a->sum - a->mean * b_remainder;
}

static void describe(ehar_signal_t *signal, size_t length, int16_t *features)
{
    const int16_t *samples = signal->samples;
    int16_t low = INT16_MAX, high = INT16_MIN;
    for (size_t i = 0; i < length; i++) {
        low = samples[i] < low ? samples[i] : low;
        high = samples[i] > high ? samples[i] : high;
    }
    int32_t change = 0;
    for (size_t i = 1; i < length; i++) {
        const int32_t step = (int32_t)samples[i] - samples[i - 1];
        change += step < 0 ? -step : step;
    }
    const size_t half = length / 2;
    const int32_t early = sum_of(samples, half), late = sum_of(samples + length - half, half);
    signal->sum = early + late + (length % 2 ? samples[half] : 0);
    signal->mean = (int32_t)ehar_floor_divide(signal->sum, length);
    const uint64_t spread = (uint64_t)covariation(signal, signal, length);
    signal->norm = ehar_root(spread) + 1;
    signal->band_power = 0;

    features[MEAN] = (int16_t)signal->mean;
    features[MINIMUM] = low;
    features[MAXIMUM] = high;
    features[TREND] = (int16_t)ehar_floor_divide(late - early, length);
    features[SPREAD] = ehar_log2_q4(spread);
    features[CHANGE] = ehar_log2_q4((uint64_t)change);
}

/* A bin's cosine at every sample, then its sine. */
static const ehar_weight_t *wave_of(const ehar_standard_t *spec, size_t bin,
                                    ehar_weight_t *restrict wave)
{
    const size_t length = spec->length;
    if (spec->waves_are_unrolled) {
        return spec->waves + 2 * length * (bin - spec->band_edges[0]);
    }
    for (size_t i = 0, phase = 0; i < length; i++) {
        wave[i] = spec->waves[phase];
        wave[length + i] = spec->waves[length + phase];
        phase += bin;
        phase -= phase >= length ? length : 0;
    }
    return wave;
}

static void add_bin_power(const ehar_weight_t *wave, size_t length, ehar_signal_t *signals,
                          size_t signal_count)
{
    const ehar_weight_t *cosine = wave, *sine = wave + length;
    int32_t cosine_sum = 0, sine_sum = 0;
    for (size_t i = 0; i < length; i++) {
        cosine_sum += cosine[i];
        sine_sum += sine[i];
    }
    for (ehar_signal_t *signal = signals; signal < signals + signal_count; signal++) {
        const int16_t *samples = signal->samples;
        int64_t real = -(int64_t)signal->mean * cosine_sum;
        int64_t imaginary = -(int64_t)signal->mean * sine_sum;
        for (size_t start = 0; start < length; start += SAFE_RUN) {
            const size_t end = length - start < SAFE_RUN ? length : start + SAFE_RUN;
            int32_t real_run = 0, imaginary_run = 0;
            for (size_t i = start; i < end; i++) {
                real_run += (int32_t)samples[i] * cosine[i];
                imaginary_run += (int32_t)samples[i] * sine[i];
            }
            real += real_run;
            imaginary += imaginary_run;
        }
        const int32_t x = (int32_t)(real >> WAVE_BITS), y = (int32_t)(imaginary >> WAVE_BITS);
        signal->band_power += (uint64_t)((int64_t)x * x + (int64_t)y * y);
    }
}

void ehar_standard(const ehar_standard_t *spec, const int16_t *window, ehar_signal_t *signals,
                   int16_t *magnitudes, ehar_weight_t *wave, int16_t *features)
{
    const size_t length = spec->length;
    const size_t signal_count = spec->channel_count + spec->triad_count;
    const size_t per_signal = FIRST_BAND + spec->band_count;

    for (size_t t = 0; t < spec->triad_count; t++) {
        const uint8_t *axes = spec->triads + 3 * t;
        take_magnitudes(window + axes[0] * length, window + axes[1] * length,
                        window + axes[2] * length, length, magnitudes + t * length);
    }
    for (size_t s = 0; s < signal_count; s++) {
        signals[s].samples = s < spec->channel_count
                                 ? window + s * length
                                 : magnitudes + (s - spec->channel_count) * length;
        describe(&signals[s], length, features + s * per_signal);
    }
    for (size_t band = 0; band < spec->band_count; band++) {
        for (size_t bin = spec->band_edges[band]; bin < spec->band_edges[band + 1]; bin++) {
            add_bin_power(wave_of(spec, bin, wave), length, signals, signal_count);
        }
        for (size_t s = 0; s < signal_count; s++) {
            features[s * per_signal + FIRST_BAND + band] = ehar_log2_q4(signals[s].band_power);
            signals[s].band_power = 0;
        }
    }
    for (size_t p = 0; p < spec->pair_count; p++) {
        const ehar_signal_t *a = &signals[spec->pairs[2 * p]], *b = &signals[spec->pairs[2 * p + 1]];
        features[signal_count * per_signal + p] =
            (int16_t)ehar_floor_divide(127 * covariation(a, b, length), (uint64_t)a->norm * b->norm);
    }
}
