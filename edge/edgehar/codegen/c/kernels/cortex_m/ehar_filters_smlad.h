/* Part of ehar_filters.c, for a Cortex-M4 or M7. Four sums fill the registers: two filters on two
 * patches, or four on one. */
#include "ehar_smlad.h"

#define EHAR_TILE 2
#define NEXT_QUAD (EHAR_BLOCK * EHAR_QUAD)

static __attribute__((noinline)) void sum_two_by_two(const int8_t *weights, size_t quads,
                                                     const int8_t *patch, size_t pitch,
                                                     int32_t *sums)
{
    const int8_t *const end = weights + quads * NEXT_QUAD;
    int32_t a = sums[0], b = sums[1], c = sums[EHAR_BLOCK], d = sums[EHAR_BLOCK + 1];
    do {
        const ehar_halves_t second = ehar_widened(patch + pitch), first = ehar_widened(patch);
        patch += EHAR_QUAD;
        ehar_halves_t filter = ehar_widened(weights + EHAR_QUAD);
        b = ehar_add_products(b, filter, first);
        d = ehar_add_products(d, filter, second);
        EHAR_IN_ORDER();
        filter = ehar_widened(weights);
        a = ehar_add_products(a, filter, first);
        c = ehar_add_products(c, filter, second);
    } while ((weights += NEXT_QUAD) != end);
    sums[0] = a, sums[1] = b, sums[EHAR_BLOCK] = c, sums[EHAR_BLOCK + 1] = d;
}

static __attribute__((noinline)) void sum_four_by_one(const int8_t *weights, size_t quads,
                                                      const int8_t *patch, int32_t *sums)
{
    const int8_t *const end = patch + quads * EHAR_QUAD;
    int32_t a = sums[0], b = sums[1], c = sums[2], d = sums[3];
    do {
        const ehar_halves_t values = ehar_widened(patch);
        d = ehar_add_products(d, ehar_widened(weights + 3 * EHAR_QUAD), values);
        c = ehar_add_products(c, ehar_widened(weights + 2 * EHAR_QUAD), values);
        EHAR_IN_ORDER();
        b = ehar_add_products(b, ehar_widened(weights + EHAR_QUAD), values);
        a = ehar_add_products(a, ehar_widened(weights), values);
        weights += NEXT_QUAD;
    } while ((patch += EHAR_QUAD) != end);
    sums[0] = a, sums[1] = b, sums[2] = c, sums[3] = d;
}

EHAR_INLINED void filter_tile(const ehar_filters_t *filters, const int8_t *patches, size_t pitch,
                              size_t count, int8_t *outputs)
{
    const size_t quads = filters->quads;
    for (size_t first = 0; first < filters->count; first += EHAR_BLOCK) {
        const int8_t *weights = filters->weights + first * EHAR_QUAD * quads;
        const size_t used = used_of(filters, first);
        int32_t sums[EHAR_TILE * EHAR_BLOCK];
        EHAR_UNROLLED
        for (size_t i = 0; i < EHAR_BLOCK; i++) {
            sums[i] = sums[(count - 1) * EHAR_BLOCK + i] = filters->biases[first + i];
        }
        for (size_t i = 0; i < used; i += 4 / count) {
            if (count == 2) {
                sum_two_by_two(weights + i * EHAR_QUAD, quads, patches, pitch, sums + i);
            } else {
                sum_four_by_one(weights + i * EHAR_QUAD, quads, patches, sums + i);
            }
        }
        for (size_t p = 0; p < count; p++) {
            int8_t *output = outputs + p * filters->output_pitch + first;
            ehar_finish(filters, first, used, sums + p * EHAR_BLOCK, output);
        }
    }
}
