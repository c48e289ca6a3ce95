/* Part of ehar_filters.c, for x86 with AVX2. Each lane is a filter, so no lanes are added up. */
#include <immintrin.h>

#define EHAR_TILE 8

EHAR_INLINED __m256i load(const void *source)
{
    return _mm256_loadu_si256((const __m256i *)source);
}

/* Two of each filter's four weights, widened to 16 bits. */
EHAR_INLINED __m256i pair_of(__m256i quads, int first)
{
    const __m256i lanes = _mm256_setr_epi32(0, 4, 8, 12, 0, 4, 8, 12);
    const __m256i high_bytes = _mm256_mullo_epi32(lanes, _mm256_set1_epi32(0x01000100));
    const __m256i order = _mm256_set1_epi32(0x01000000 + first * 0x01000100);
    return _mm256_srai_epi16(_mm256_shuffle_epi8(quads, _mm256_add_epi32(high_bytes, order)), 8);
}

/* ehar_rescale of a block's sums. */
EHAR_INLINED __m256i rescale(const ehar_filters_t *filters, size_t first, __m256i sums)
{
    const __m256i shifts = load(filters->shifts + first), ones = _mm256_set1_epi32(1);
    const __m256i left = _mm256_max_epi32(shifts, _mm256_setzero_si256());
    const __m256i right = _mm256_sub_epi32(left, shifts), half = _mm256_set1_epi64x(1 << 30);
    const __m256i multipliers = load(filters->multipliers + first);
    const __m256i raised = _mm256_sllv_epi32(sums, left);
    const __m256i even = _mm256_mul_epi32(raised, multipliers);
    const __m256i odd =
        _mm256_mul_epi32(_mm256_srli_epi64(raised, 32), _mm256_srli_epi64(multipliers, 32));
    const __m256i product =
        _mm256_blend_epi32(_mm256_srli_epi64(_mm256_add_epi64(even, half), 31),
                           _mm256_slli_epi64(_mm256_add_epi64(odd, half), 1), 0xAA);
    const __m256i rounding = _mm256_srli_epi32(_mm256_sllv_epi32(ones, right), 1);
    const __m256i size = _mm256_add_epi32(_mm256_abs_epi32(product), rounding);
    return _mm256_sign_epi32(_mm256_srlv_epi32(size, right), product);
}

EHAR_INLINED void store(const ehar_filters_t *filters, size_t first, __m256i sums, int8_t *output)
{
    if (filters->rounds_once || used_of(filters, first) < EHAR_BLOCK) {
        int32_t plain[EHAR_BLOCK];
        _mm256_storeu_si256((__m256i *)plain, sums);
        ehar_finish(filters, first, used_of(filters, first), plain, output);
        return;
    }
    const ehar_range_t range = filters->range;
    const __m256i values = rescale(filters, first, sums);
    __m128i narrow =
        _mm_packs_epi32(_mm256_castsi256_si128(values), _mm256_extracti128_si256(values, 1));
    narrow = _mm_adds_epi16(narrow, _mm_set1_epi16((int16_t)range.zero));
    narrow = _mm_max_epi8(_mm_packs_epi16(narrow, narrow), _mm_set1_epi8((char)range.low));
    _mm_storel_epi64((__m128i *)output, _mm_min_epi8(narrow, _mm_set1_epi8((char)range.high)));
}

EHAR_INLINED void filter_tile(const ehar_filters_t *filters, const int8_t *patches, size_t pitch,
                              size_t count, int8_t *restrict outputs)
{
    const size_t columns = EHAR_QUAD * filters->quads, span = (count - 1) * pitch + columns;
    int16_t wide[span];
    for (size_t i = 0; i < span; i++) {
        wide[i] = patches[i];
    }
    const int8_t *weights = filters->weights;
    for (size_t first = 0; first < filters->count; first += EHAR_BLOCK) {
        __m256i sums[EHAR_TILE];
        EHAR_UNROLLED
        for (size_t p = 0; p < count; p++) {
            sums[p] = load(filters->biases + first);
        }
#pragma GCC unroll 1
        for (size_t i = 0; i < columns; i += EHAR_QUAD, weights += EHAR_BLOCK * EHAR_QUAD) {
            const __m256i early = pair_of(load(weights), 0), late = pair_of(load(weights), 2);
            EHAR_UNROLLED
            for (size_t p = 0; p < count; p++) {
                const int16_t *quad = wide + p * pitch + i;
                const __m256i a = _mm256_madd_epi16(early, _mm256_set1_epi32(ehar_word(quad)));
                const __m256i b = _mm256_madd_epi16(late, _mm256_set1_epi32(ehar_word(quad + 2)));
                sums[p] = _mm256_add_epi32(sums[p], _mm256_add_epi32(a, b));
            }
        }
        EHAR_UNROLLED
        for (size_t p = 0; p < count; p++) {
            store(filters, first, sums[p], outputs + p * filters->output_pitch + first);
        }
    }
}
