#include "ehar_filters.h"

void ehar_finish(const ehar_filters_t *filters, size_t first, size_t count,
                 const int32_t *restrict sums, int8_t *restrict outputs)
{
    const EHAR_ROM int32_t *multipliers = filters->multipliers + first;
    const EHAR_ROM int32_t *shifts = filters->shifts + first;
    const ehar_range_t range = filters->range;
    if (filters->is_rectified) {
        for (size_t i = 0; i < count; i++) {
            const int32_t value = ehar_rescale_rectified(sums[i], multipliers[i], shifts[i]);
            outputs[i] = (int8_t)ehar_clamp(value + range.zero, range.low, range.high);
        }
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const int32_t value = filters->rounds_once
                                  ? ehar_rescale_once(sums[i], multipliers[i], shifts[i])
                                  : ehar_rescale(sums[i], multipliers[i], shifts[i]);
        outputs[i] = (int8_t)ehar_to_int8(value, &range);
    }
}

/* How many of the block's filters are real. */
static inline size_t used_of(const ehar_filters_t *filters, size_t first)
{
    return filters->count - first < EHAR_BLOCK ? filters->count - first : EHAR_BLOCK;
}

/* Each of these gives `filter_tile`, which is ehar_filter for a constant count of patches: a power
 * of two up to EHAR_TILE. */
#if defined(EHAR_USES_NEON)
#include "ehar_filters_neon.h"
#elif defined(EHAR_USES_SMLAD)
#include "ehar_filters_smlad.h"
#elif defined(EHAR_USES_AVX2)
#include "ehar_filters_avx2.h"
#else
#define EHAR_TILE 1

static int32_t weigh_quad(const EHAR_ROM int8_t *weights, int32_t a, int32_t b, int32_t c,
                          int32_t d)
{
    return a * weights[0] + b * weights[1] + c * weights[2] + d * weights[3];
}

static void filter_tile(const ehar_filters_t *filters, const int8_t *patch, size_t pitch,
                        size_t count, int8_t *outputs)
{
    const EHAR_ROM int8_t *weights = filters->weights;
    const int8_t *const end = patch + EHAR_QUAD * filters->quads;
    (void)pitch, (void)count;
    for (size_t first = 0; first < filters->count; first += EHAR_BLOCK) {
        int32_t sums[EHAR_BLOCK];
        for (size_t i = 0; i < EHAR_BLOCK; i++) {
            sums[i] = filters->biases[first + i];
        }
        for (const int8_t *quad = patch; quad != end; quad += EHAR_QUAD) {
            const int32_t a = quad[0], b = quad[1], c = quad[2], d = quad[3];
            EHAR_UNROLLED
            for (size_t i = 0; i < EHAR_BLOCK; i++) {
                sums[i] += weigh_quad(weights + EHAR_QUAD * i, a, b, c, d);
            }
            weights += EHAR_BLOCK * EHAR_QUAD;
        }
        ehar_finish(filters, first, used_of(filters, first), sums, outputs + first);
    }
}
#endif

void ehar_filter(const ehar_filters_t *filters, const int8_t *patches, size_t pitch, size_t count,
                 int8_t *outputs)
{
    size_t done = 0;
#define FILTER_TILES(size)                                                                         \
    for (; EHAR_TILE >= size && count - done >= size; done += size) {                              \
        filter_tile(filters, patches + done * pitch, pitch, size,                                  \
                    outputs + done * filters->output_pitch);                                       \
    }
    FILTER_TILES(8)
    FILTER_TILES(4)
    FILTER_TILES(2)
    FILTER_TILES(1)
}
