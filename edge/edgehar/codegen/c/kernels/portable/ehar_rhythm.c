#include "ehar_rhythm.h"

#define ONE_BITS 12
#define QUARTERS 4

enum { X, Y, Z, VERTICAL, MAGNITUDE, SIGNALS };

typedef struct {
    const int16_t *samples[SIGNALS];
    int32_t means[SIGNALS];
    size_t length;
} signals_t;

static int32_t mean_of(const int16_t *samples, size_t length)
{
    return (int32_t)ehar_floor_divide(ehar_sum(samples, length), length);
}

static int16_t log_or_zero(int64_t value)
{
    return ehar_log2_q4(value < 0 ? 0 : (uint64_t)value);
}

static int64_t covariance(const signals_t *s, size_t a, size_t b)
{
    return ehar_products(s->samples[a], s->means[a], s->samples[b], s->means[b], s->length);
}

static uint64_t squared_steps(const int16_t *samples, size_t lag, size_t count)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t step = (uint32_t)(samples[i + lag] - samples[i]);
        sum += step * step; /* It wraps to the true square, which is under 2^32. */
    }
    return sum;
}

/* Of the horizontal, the vertical and the magnitude, `stride` apart. Lag 0 gives the levels. */
static void log_powers(const signals_t *s, size_t lag, int16_t *logs, size_t stride)
{
    int64_t powers[SIGNALS];
    for (size_t i = 0; i < SIGNALS; i++) {
        const uint64_t sum = lag ? squared_steps(s->samples[i], lag, s->length - lag)
                                 : 2 * (uint64_t)covariance(s, i, i);
        powers[i] = (int64_t)(sum / (s->length - lag));
    }
    powers[Z] += powers[X] + powers[Y] - powers[VERTICAL];
    for (size_t i = 0; i < 3; i++) {
        logs[i * stride] = log_or_zero(powers[Z + i]);
    }
}

static int16_t *repetition(const ehar_rhythm_t *spec, const signals_t *s, int16_t *features)
{
    const size_t stride = spec->lag_count + 3;
    for (size_t i = 0; i <= spec->lag_count; i++) {
        log_powers(s, i ? (size_t)spec->lags[i - 1] : 0, features + i, stride);
    }
    for (size_t signal = 0; signal < 3; signal++) {
        const int32_t level = *features++;
        int32_t least = INT16_MAX, most = INT16_MIN, fall = 0;
        for (size_t i = 0; i < spec->lag_count; i++) {
            const int32_t relative = *features - level;
            *features++ = (int16_t)relative;
            least = relative < least ? relative : least;
            most = relative > most ? relative : most;
            fall = most - relative > fall ? most - relative : fall;
        }
        *features++ = (int16_t)least;
        *features++ = (int16_t)fall;
    }
    return features;
}

static int16_t *quarters(const signals_t *s, int16_t *features)
{
    const size_t size = (s->length - 1) / QUARTERS;
    for (size_t quarter = 0; quarter < QUARTERS; quarter++) {
        uint64_t sum = 0;
        for (size_t axis = X; axis <= Z; axis++) {
            sum += squared_steps(s->samples[axis] + quarter * size, 1, size);
        }
        const int16_t value = ehar_log2_q4(sum);
        size_t place = quarter;
        for (; place > 0 && features[place - 1] > value; place--) {
            features[place] = features[place - 1];
        }
        features[place] = value;
    }
    return features + QUARTERS;
}

static int16_t *flatness(const signals_t *s, int16_t *features)
{
    const int64_t trace = covariance(s, X, X) + covariance(s, Y, Y) + covariance(s, Z, Z);
    int32_t scaled[6], *next = scaled;
    for (size_t a = X; a <= Z; a++) {
        for (size_t b = a; b <= Z; b++) {
            const int64_t raised = covariance(s, a, b) * (1 << ONE_BITS);
            *next++ = (int32_t)ehar_floor_divide(raised, (uint64_t)trace + 1);
        }
    }
    const int32_t xx = scaled[0], xy = scaled[1], xz = scaled[2];
    const int32_t yy = scaled[3], yz = scaled[4], zz = scaled[5];
    const int32_t minor_x = yy * zz - yz * yz;
    *features++ = log_or_zero(minor_x + xx * yy - xy * xy + xx * zz - xz * xz);
    *features++ = log_or_zero((int64_t)xx * minor_x - (int64_t)xy * (xy * zz - yz * xz) +
                              (int64_t)xz * (xy * yz - yy * xz));
    return features;
}

/* Fills `vertical`, and gives the length of gravity. */
static uint32_t project(const signals_t *s, int16_t *vertical)
{
    uint32_t square = 0;
    int32_t up[3];
    for (size_t axis = X; axis <= Z; axis++) {
        square += (uint32_t)(s->means[axis] * s->means[axis]);
    }
    const uint32_t gravity = ehar_root(square);
    for (size_t axis = X; axis <= Z; axis++) {
        const int32_t raised = s->means[axis] * (1 << ONE_BITS);
        up[axis] = (int32_t)ehar_floor_divide(raised, gravity + 1);
    }
    for (size_t i = 0; i < s->length; i++) {
        const int32_t sum =
            up[X] * s->samples[X][i] + up[Y] * s->samples[Y][i] + up[Z] * s->samples[Z][i];
        vertical[i] = (int16_t)ehar_clamp(sum >> ONE_BITS, -INT16_MAX, INT16_MAX);
    }
    return gravity;
}

void ehar_rhythm(const ehar_rhythm_t *spec, const int16_t *window, int16_t *derived,
                 int16_t *features)
{
    const size_t length = spec->length;
    int16_t *const vertical = derived, *const magnitude = derived + length;
    for (size_t sensor = 0; sensor < spec->sensor_count; sensor++) {
        const EHAR_ROM uint8_t *axes = spec->axes + 3 * sensor;
        signals_t s;
        s.length = length;
        for (size_t axis = X; axis <= Z; axis++) {
            s.samples[axis] = window + axes[axis] * length;
            s.means[axis] = mean_of(s.samples[axis], length);
        }
        const uint32_t gravity = project(&s, vertical);
        ehar_magnitudes(window, axes, 0, length, magnitude);
        for (size_t i = VERTICAL; i < SIGNALS; i++) {
            s.samples[i] = derived + (i - VERTICAL) * length;
            s.means[i] = mean_of(s.samples[i], length);
        }
        const ehar_extremes_t extremes = ehar_extremes(magnitude, length);
        int32_t above = 0;
        for (size_t i = 0; i < length; i++) {
            above += magnitude[i] > s.means[MAGNITUDE];
        }
        features = repetition(spec, &s, features);
        *features++ = (int16_t)ehar_clamp((int32_t)gravity, 0, INT16_MAX);
        *features++ = (int16_t)s.means[MAGNITUDE];
        *features++ = extremes.low;
        *features++ = extremes.high;
        *features++ = (int16_t)above;
        *features++ = ehar_rising(magnitude, length, (size_t)spec->lags[0]);
        features = flatness(&s, quarters(&s, features));
    }
}
