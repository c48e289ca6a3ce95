/* Half a window on, an even bin's wave repeats and an odd bin's changes sign. So the odd bins need
 * only the differences of the two halves, and the even bins their sums, which are halved again.
 * Each part is then mirrored about its middle, where a cosine is even and a sine odd, or the
 * reverse. Only the order of the sums changes, so the integers are those of the plain spectrum. */
#include "ehar_spectrum.h"

typedef struct {
    const ehar_waves_t *waves;
    const EHAR_ROM uint8_t *edges;
    size_t band_count;
    const int16_t *samples;
    int32_t level;
    size_t length;
    uint64_t *powers;
} job_t;

typedef struct {
    ehar_wave_sum_t real, imaginary;
} sums_t;

/* The cosine's values run up from the start, and the sine's down from the end. Phases count from
 * the end of the turn, so that their sign says when to wrap. */
static sums_t weigh(const EHAR_ROM ehar_weight_t *turn, size_t length, const int32_t *values,
                    size_t count, size_t k)
{
    const EHAR_ROM ehar_weight_t *const cosine = turn + length, *const sine = cosine + length;
    const int32_t *early = values + 1, *late = values + count - 1;
    sums_t sums = {(ehar_wave_sum_t)values[0] * turn[0], 0};
    ptrdiff_t phase = (ptrdiff_t)k - (ptrdiff_t)length;
    for (; early < late; early++, late--) {
        sums.real += (ehar_wave_sum_t)*early * cosine[phase];
        sums.imaginary += (ehar_wave_sum_t)*late * sine[phase];
        if ((phase += (ptrdiff_t)k) >= 0) {
            phase -= (ptrdiff_t)length;
        }
    }
    if (early == late) { /* It is its own mirror image, a quarter of a turn on. */
        sums.imaginary += (ehar_wave_sum_t)*late * sine[phase];
    }
    return sums;
}

static uint64_t corrected_power(const job_t *job, size_t k, int64_t real, int64_t imaginary)
{
    const EHAR_ROM ehar_correction_t *c = job->waves->corrections;
    for (; c->bin != 0 && c->bin <= k; c++) {
        if (c->bin == k) {
            const int32_t value = job->samples[c->sample] - job->level;
            real += value * c->cosine;
            imaginary += value * c->sine;
        }
    }
    return ehar_size_squared(real, imaginary);
}

/* The bins from `k` on, `step` apart. For them, `count` samples on, a cosine has gained `sign`. */
static void add_bins(const job_t *job, int32_t *values, size_t count, int32_t sign, size_t k,
                     size_t step)
{
    for (int32_t *early = values + 1, *late = values + count - 1; early < late; early++, late--) {
        const int32_t a = *early, b = sign * *late;
        *early = a + b;
        *late = a - b;
    }
    while (k < job->edges[0]) {
        k += step;
    }
    for (size_t band = 0; band < job->band_count; band++) {
        for (const size_t end = job->edges[band + 1]; k < end; k += step) {
            const sums_t sums = weigh(job->waves->turn, job->length, values, count, k);
            job->powers[band] += corrected_power(job, k, sums.real, sums.imaginary);
        }
    }
}

void ehar_add_bands(const ehar_waves_t *waves, const EHAR_ROM uint8_t *edges, size_t band_count,
                    const int16_t *samples, int32_t level, size_t length, int32_t *folded,
                    uint64_t *powers)
{
    const job_t job = {waves, edges, band_count, samples, level, length, powers};
    for (size_t i = 0; i < length; i++) {
        folded[i] = samples[i] - level;
    }
    size_t count = length, k = 1;
    for (; count % 2 == 0; k *= 2) {
        count /= 2;
        for (int32_t *early = folded, *late = folded + count; early != folded + count;) {
            const int32_t a = *early, b = *late;
            *early++ = a + b;
            *late++ = a - b;
        }
        add_bins(&job, folded + count, count, -1, k, 2 * k);
    }
    add_bins(&job, folded, count, 1, k, k);
}
