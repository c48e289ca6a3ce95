#include "ehar_signals.h"

#define WAVE_BITS 7
#define SAFE_RUN 512 /* This many products of a sample and a wave fit 32 bits. */

int32_t ehar_sum(const int16_t *samples, size_t length)
{
    int32_t sum = 0;
    for (size_t i = 0; i < length; i++) {
        sum += samples[i];
    }
    return sum;
}

ehar_extremes_t ehar_extremes(const int16_t *samples, size_t length)
{
    int16_t low = INT16_MAX, high = INT16_MIN;
    for (size_t i = 0; i < length; i++) {
        low = samples[i] < low ? samples[i] : low;
        high = samples[i] > high ? samples[i] : high;
    }
    const ehar_extremes_t extremes = {low, high};
    return extremes;
}

/* The square root, rounded down, and at most 32767. */
static inline int16_t narrow_root(uint32_t square)
{
#if defined(EHAR_USES_SMLAD) && defined(__ARM_FEATURE_IDIV)
    /* Newton's method, from above. */
    uint32_t root, next = UINT32_C(1) << (33 - __builtin_clz(square | 1)) / 2;
    do {
        root = next;
    } while (root != 0 && (next = (root + square / root) / 2) < root);
    return (int16_t)(root < INT16_MAX ? root : INT16_MAX);
#else
    uint32_t root = 0;
    EHAR_UNROLLED
    for (int bit = 14; bit >= 0; bit--) { /* Fixed steps vectorise across the samples. */
        const uint32_t trial = root | UINT32_C(1) << bit;
        root = trial * trial <= square ? trial : root;
    }
    return (int16_t)root;
#endif
}

void ehar_magnitudes(const int16_t *window, const EHAR_ROM uint8_t *axes, size_t first,
                     size_t length, int16_t *restrict magnitudes)
{
    const int16_t *xs = window + axes[0] * length, *ys = window + axes[1] * length,
                  *zs = window + axes[2] * length;
    for (size_t i = first; i < length; i++) {
        const int32_t x = xs[i], y = ys[i], z = zs[i];
        magnitudes[i] = narrow_root((uint32_t)(x * x) + (uint32_t)(y * y) + (uint32_t)(z * z));
    }
}

ehar_bin_t ehar_bin(const ehar_waves_t *waves, size_t k, size_t length, ehar_weight_t *wave)
{
    const ehar_weight_t *cosine = wave;
    if (waves->bins) {
        cosine = waves->bins + 2 * length * k;
    } else {
        const EHAR_ROM ehar_weight_t *turn = waves->turn;
        for (size_t i = 0, phase = 0; i < length; i++) {
            wave[i] = turn[phase];
            wave[length + i] = turn[length + phase];
            phase += k;
            phase -= phase >= length ? length : 0;
        }
    }
    ehar_bin_t bin = {cosine, cosine + length, 0, 0};
    for (size_t i = 0; i < length; i++) {
        bin.cosine_sum += bin.cosine[i];
        bin.sine_sum += bin.sine[i];
    }
    return bin;
}

uint64_t ehar_size_squared(int64_t real, int64_t imaginary)
{
    const int32_t x = (int32_t)(real >> WAVE_BITS), y = (int32_t)(imaginary >> WAVE_BITS);
    return (uint64_t)((int64_t)x * x + (int64_t)y * y);
}

/* A sample less the level may need 17 bits, so the level is taken off the sums instead. */
uint64_t ehar_power(const ehar_bin_t *bin, const int16_t *samples, int32_t level, size_t length)
{
    const ehar_weight_t *cosine = bin->cosine, *sine = bin->sine;
    int64_t real = (int64_t)-level * bin->cosine_sum, imaginary = (int64_t)-level * bin->sine_sum;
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
    return ehar_size_squared(real, imaginary);
}
