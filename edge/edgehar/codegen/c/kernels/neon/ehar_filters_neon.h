/* Part of ehar_filters.c, for NEON on 32 and 64 bits, with the dot product where there is one. */
#include <arm_neon.h>

#if defined(__aarch64__) && defined(__ARM_FEATURE_DOTPROD)
#define EHAR_TILE 8

/* Each patch gets two vectors of `sums`, with a filter in each lane. */
EHAR_INLINED void sum_block(const int8_t *weights, const int32_t *biases, size_t quads,
                            const int8_t *patches, size_t pitch, size_t count, int32x4_t sums[][2])
{
    EHAR_UNROLLED
    for (size_t p = 0; p < count; p++) {
        sums[p][0] = vld1q_s32(biases);
        sums[p][1] = vld1q_s32(biases + 4);
    }
    for (; quads >= 4; quads -= 4, patches += 16, weights += 128) {
        int8x16_t w[8];
        EHAR_UNROLLED
        for (size_t i = 0; i < 8; i++) {
            w[i] = vld1q_s8(weights + 16 * i);
        }
        EHAR_UNROLLED
        for (size_t p = 0; p < count; p++) {
            const int8x16_t values = vld1q_s8(patches + p * pitch);
            EHAR_UNROLLED
            for (size_t half = 0; half < 2; half++) {
                sums[p][half] = vdotq_laneq_s32(sums[p][half], w[half], values, 0);
                sums[p][half] = vdotq_laneq_s32(sums[p][half], w[2 + half], values, 1);
                sums[p][half] = vdotq_laneq_s32(sums[p][half], w[4 + half], values, 2);
                sums[p][half] = vdotq_laneq_s32(sums[p][half], w[6 + half], values, 3);
            }
        }
    }
    for (; quads > 0; quads--, patches += 4, weights += 32) {
        const int8x16_t low = vld1q_s8(weights), high = vld1q_s8(weights + 16);
        EHAR_UNROLLED
        for (size_t p = 0; p < count; p++) {
            const int32_t word = ehar_word(patches + p * pitch);
            const int8x16_t quad = vreinterpretq_s8_s32(vdupq_n_s32(word));
            sums[p][0] = vdotq_s32(sums[p][0], low, quad);
            sums[p][1] = vdotq_s32(sums[p][1], high, quad);
        }
    }
}
#else
#ifdef __aarch64__
#define EHAR_TILE 4
#define ADD_PAIRS vpaddq_s32
#else
#define EHAR_TILE 2 /* It has half the registers. */
#define ADD_PAIRS(a, b)                                                                            \
    vcombine_s32(vpadd_s32(vget_low_s32(a), vget_high_s32(a)),                                     \
                 vpadd_s32(vget_low_s32(b), vget_high_s32(b)))
#endif

/* Until the end, a filter's sum lies in two lanes. */
EHAR_INLINED void sum_block(const int8_t *weights, const int32_t *biases, size_t quads,
                            const int8_t *patches, size_t pitch, size_t count, int32x4_t sums[][2])
{
    int32x4_t parts[EHAR_TILE][4];
    EHAR_UNROLLED
    for (size_t p = 0; p < count; p++) {
        parts[p][0] = parts[p][1] = parts[p][2] = parts[p][3] = vdupq_n_s32(0);
    }
    for (; quads > 0; quads--, patches += 4, weights += 32) {
        const int8x8_t w[4] = {vld1_s8(weights), vld1_s8(weights + 8), vld1_s8(weights + 16),
                               vld1_s8(weights + 24)};
        EHAR_UNROLLED
        for (size_t p = 0; p < count; p++) {
            const int8x8_t quad = vreinterpret_s8_s32(vdup_n_s32(ehar_word(patches + p * pitch)));
            EHAR_UNROLLED
            for (size_t i = 0; i < 4; i++) {
                parts[p][i] = vpadalq_s16(parts[p][i], vmull_s8(w[i], quad));
            }
        }
    }
    EHAR_UNROLLED
    for (size_t p = 0; p < count; p++) {
        sums[p][0] = vaddq_s32(vld1q_s32(biases), ADD_PAIRS(parts[p][0], parts[p][1]));
        sums[p][1] = vaddq_s32(vld1q_s32(biases + 4), ADD_PAIRS(parts[p][2], parts[p][3]));
    }
}
#endif

/* ehar_rescale of four sums, saturated to 16 bits. */
EHAR_INLINED int16x4_t rescale(const ehar_filters_t *filters, size_t first, int32x4_t sums)
{
    const int32x4_t shifts = vld1q_s32(filters->shifts + first), zero = vdupq_n_s32(0);
    const int32x4_t multipliers = vld1q_s32(filters->multipliers + first);
    if (filters->is_rectified) {
        return vqmovn_s32(vrshlq_s32(vqrdmulhq_s32(sums, multipliers), shifts));
    }
    const int32x4_t right = vminq_s32(shifts, zero);
    const int32x4_t product = vqrdmulhq_s32(vshlq_s32(sums, vmaxq_s32(shifts, zero)), multipliers);
    const int32x4_t downwards = vshrq_n_s32(vandq_s32(product, right), 31); /* for a half */
    return vqmovn_s32(vrshlq_s32(vqaddq_s32(product, downwards), right));
}

EHAR_INLINED void filter_tile(const ehar_filters_t *filters, const int8_t *patches, size_t pitch,
                              size_t count, int8_t *restrict outputs)
{
    const ehar_range_t range = filters->range;
    for (size_t first = 0; first < filters->count; first += EHAR_BLOCK) {
        int32x4_t sums[EHAR_TILE][2];
        sum_block(filters->weights + first * EHAR_QUAD * filters->quads, filters->biases + first,
                  filters->quads, patches, pitch, count, sums);
        EHAR_UNROLLED
        for (size_t p = 0; p < count; p++) {
            int8_t *output = outputs + p * filters->output_pitch + first;
            if (filters->rounds_once || used_of(filters, first) < EHAR_BLOCK) {
                int32_t plain[EHAR_BLOCK];
                vst1q_s32(plain, sums[p][0]);
                vst1q_s32(plain + 4, sums[p][1]);
                ehar_finish(filters, first, used_of(filters, first), plain, output);
                continue;
            }
            const int16x8_t values = vcombine_s16(rescale(filters, first, sums[p][0]),
                                                  rescale(filters, first + 4, sums[p][1]));
            const int8x8_t bytes = vqmovn_s16(vqaddq_s16(values, vdupq_n_s16((int16_t)range.zero)));
            const int8x8_t raised = vmax_s8(bytes, vdup_n_s8((int8_t)range.low));
            vst1_s8(output, vmin_s8(raised, vdup_n_s8((int8_t)range.high)));
        }
    }
}
