#include "ehar_standard.h"

#include "ehar_smlad.h"

enum { MEAN, MINIMUM, MAXIMUM, TREND, SPREAD, CHANGE, FIRST_BAND };

typedef struct {
    size_t length, overlap;
    int is_continued;
} stream_t;

static int64_t multiply(const ehar_signal_t *a, const ehar_signal_t *b, size_t start, size_t end)
{
    const int16_t *as = a->samples + start, *bs = b->samples + start;
    size_t count = end - start;
    int64_t sum = 0;
#if defined(EHAR_USES_SMLAD)
    for (; count >= 2; count -= 2, as += 2, bs += 2) {
        sum = ehar_add_two_products(sum, as, bs);
    }
#endif
    for (size_t i = 0; i < count; i++) {
        sum += (int32_t)as[i] * bs[i];
    }
    return sum;
}

/* The sum of (a - its mean) * (b - its mean). A deviation may need 17 bits, so the means are
 * taken off afterwards, and the products stay narrow. `kept` has their sum over the overlap. */
static int64_t covariation(const ehar_signal_t *a, const ehar_signal_t *b, const stream_t *stream,
                           int64_t *kept)
{
    const size_t length = stream->length, hop = length - stream->overlap;
    const size_t known = stream->is_continued ? stream->overlap : 0;
    int64_t sum = known ? *kept : 0;
    if (known <= hop) {
        *kept = multiply(a, b, hop, length);
        sum += multiply(a, b, known, hop) + *kept;
    } else {
        sum += multiply(a, b, known, length);
        *kept = sum - multiply(a, b, 0, hop);
    }
    const int32_t b_remainder = b->sum - b->mean * (int32_t)length;
    return sum - (int64_t)b->mean * a->sum - a->mean * b_remainder;
}

static void describe(ehar_signal_t *signal, const stream_t *stream, int64_t *kept,
                     int16_t *features)
{
    const size_t length = stream->length;
    const int16_t *samples = signal->samples;
    int32_t change = 0, sum = samples[0], low = sum, high = sum;
    for (const int16_t *next = samples + 1; next != samples + length; next++) {
        const int32_t sample = *next;
        sum += sample;
        change += ehar_abs(sample - next[-1]);
        low = sample < low ? sample : low;
        high = sample > high ? sample : high;
    }
    const size_t half = length / 2;
    const int32_t early = ehar_sum(samples, half);
    const int32_t late = sum - early - (length % 2 ? samples[half] : 0);
    signal->sum = sum;
    signal->mean = (int32_t)ehar_floor_divide(signal->sum, length);
    const uint64_t spread = (uint64_t)covariation(signal, signal, stream, kept);
    signal->norm = ehar_root(spread) + 1;

    features[MEAN] = (int16_t)signal->mean;
    features[MINIMUM] = (int16_t)low;
    features[MAXIMUM] = (int16_t)high;
    features[TREND] = (int16_t)ehar_floor_divide(late - early, length);
    features[SPREAD] = ehar_log2_q4(spread);
    features[CHANGE] = ehar_log2_q4((uint64_t)change);
}

/* With a table of every bin, a vector unit is quicker without folding. */
static void plain_bands(const ehar_standard_t *spec, const ehar_signal_t *signals, size_t count,
                        uint64_t *powers, int16_t *features)
{
    for (size_t band = 0; band < spec->band_count; band++) {
        for (size_t s = 0; s < count; s++) {
            powers[s] = 0;
        }
        for (size_t k = spec->band_edges[band]; k < spec->band_edges[band + 1]; k++) {
            const ehar_bin_t bin = ehar_bin(&spec->waves, k, spec->length, NULL);
            for (size_t s = 0; s < count; s++) {
                powers[s] += ehar_power(&bin, signals[s].samples, signals[s].mean, spec->length);
            }
        }
        for (size_t s = 0; s < count; s++) {
            features[s * (FIRST_BAND + spec->band_count) + band] = ehar_log2_q4(powers[s]);
        }
    }
}

static void folded_bands(const ehar_standard_t *spec, const ehar_signal_t *signal, int32_t *folded,
                         uint64_t *powers, int16_t *features)
{
    ehar_clear(powers, spec->band_count * sizeof *powers);
    ehar_add_bands(&spec->waves, spec->band_edges, spec->band_count, signal->samples, signal->mean,
                   spec->length, folded, powers);
    for (size_t band = 0; band < spec->band_count; band++) {
        features[band] = ehar_log2_q4(powers[band]);
    }
}

void ehar_standard(const ehar_standard_t *spec, const int16_t *window, ehar_signal_t *signals,
                   int32_t *folded, uint64_t *powers, int16_t *magnitudes, int64_t *products,
                   size_t overlap, int is_continued, int16_t *features)
{
    const size_t length = spec->length, known = is_continued ? overlap : 0;
    const size_t signal_count = spec->channel_count + spec->triad_count;
    const size_t per_signal = FIRST_BAND + spec->band_count;
    const stream_t stream = {length, overlap, is_continued};

    for (size_t t = 0; t < spec->triad_count; t++) {
        int16_t *own = magnitudes + t * length;
        for (size_t i = 0; i < known; i++) {
            own[i] = own[i + length - overlap];
        }
        ehar_magnitudes(window, spec->triads + 3 * t, known, length, own);
    }
    for (size_t s = 0; s < signal_count; s++) {
        signals[s].samples = s < spec->channel_count
                                 ? window + s * length
                                 : magnitudes + (s - spec->channel_count) * length;
        describe(&signals[s], &stream, products++, features + s * per_signal);
        if (!EHAR_IS_ROOMY) {
            folded_bands(spec, &signals[s], folded, powers, features + s * per_signal + FIRST_BAND);
        }
    }
    if (EHAR_IS_ROOMY) {
        plain_bands(spec, signals, signal_count, powers, features + FIRST_BAND);
    }
    for (size_t p = 0; p < spec->pair_count; p++) {
        const ehar_signal_t *a = &signals[spec->pairs[2 * p]];
        const ehar_signal_t *b = &signals[spec->pairs[2 * p + 1]];
        const uint64_t norms = (uint64_t)a->norm * b->norm;
        features[signal_count * per_signal + p] =
            (int16_t)ehar_floor_divide(127 * covariation(a, b, &stream, products++), norms);
    }
}
