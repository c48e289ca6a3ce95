#include "ehar_classical.h"

static int16_t range_of_magnitude(const int16_t *window, const EHAR_ROM uint8_t *axes,
                                  size_t length, int16_t *magnitudes)
{
    ehar_magnitudes(window, axes, 0, length, magnitudes);
    const ehar_extremes_t extremes = ehar_extremes(magnitudes, length);
    return (int16_t)(extremes.high - extremes.low);
}

static int16_t strongest_wave(const ehar_classical_t *spec, const int16_t *window,
                              const EHAR_ROM uint8_t *axes, int16_t *restrict tapered,
                              ehar_weight_t *wave)
{
    const size_t length = spec->length;
    for (size_t axis = 0; axis < 3; axis++) {
        for (size_t i = 0; i < length; i++) {
            const int32_t hann = 127 - spec->waves.turn[i];
            tapered[axis * length + i] = (int16_t)(window[axes[axis] * length + i] * hann >> 8);
        }
    }
    uint64_t peak = 0;
    for (size_t k = 0; k < spec->bin_count; k++) {
        const ehar_bin_t bin = ehar_bin(&spec->waves, k, length, wave);
        for (size_t axis = 0; axis < 3; axis++) {
            const uint64_t power = ehar_power(&bin, tapered + axis * length, 0, length);
            peak = power > peak ? power : peak;
        }
    }
    return (int16_t)ehar_clamp((int32_t)(4 * ehar_root(peak) / length), 0, INT16_MAX);
}

void ehar_classical(const ehar_classical_t *spec, const int16_t *window, int16_t *values,
                    ehar_weight_t *wave, int16_t *features)
{
    const size_t length = spec->length;
    const EHAR_ROM uint8_t *channels = spec->channels;
    for (size_t i = 0; i < spec->accelerometer_count; i++, channels += 3) {
        *features++ = range_of_magnitude(window, channels, length, values);
    }
    for (size_t i = 0; i < spec->gyroscope_count; i++, channels += 3) {
        *features++ = strongest_wave(spec, window, channels, values, wave);
    }
    for (size_t i = 0; i < spec->plain_count; i++) {
        const int32_t sum = ehar_sum(window + channels[i] * length, length);
        *features++ = (int16_t)ehar_floor_divide(sum, length);
    }
}
