/* How a network's 32-bit sums come back to int8, rounded as LiteRT's reference kernels do. */
#ifndef EHAR_RESCALE_H
#define EHAR_RESCALE_H

#include "ehar_maths.h"

/* multiplier * 2^(shift - 31). The model's bounds keep `value << shift` inside 32 bits. */
typedef struct {
    int32_t multiplier;
    int32_t shift;
} ehar_factor_t;

/* An output's zero point, and the limits of its activation function. */
typedef struct {
    int32_t zero, low, high;
} ehar_range_t;

/* The product of two Q31 numbers, rounded. */
static inline int32_t ehar_multiply_q31(int32_t a, int32_t b)
{
    return (int32_t)(((int64_t)a * b + (INT32_C(1) << 30)) >> 31);
}

/* Rounds twice: after the product, and then halves away from zero after the shift. */
static inline int32_t ehar_rescale(int32_t value, int32_t multiplier, int32_t shift)
{
    const int32_t left = shift > 0 ? shift : 0, right = left - shift;
    const int32_t product = ehar_multiply_q31((int32_t)((uint32_t)value << left), multiplier);
    const int32_t mask = (int32_t)((UINT32_C(1) << right) - 1);
    return (product >> right) + ((product & mask) > (mask >> 1) + (product < 0));
}

/* The same for a shift of -2 or less, but that a negative result may be one higher. */
static inline int32_t ehar_rescale_rectified(int32_t value, int32_t multiplier, int32_t shift)
{
    const int32_t high = (int32_t)(((int64_t)value * multiplier + (INT32_C(1) << 30)) >> 32);
    return ((high >> (-2 - shift)) + 1) >> 1;
}

/* Rounds once, halves away from zero. */
static inline int32_t ehar_rescale_once(int32_t value, int32_t multiplier, int32_t shift)
{
    const int64_t product = (int64_t)value * multiplier;
    return (int32_t)((((product - (product < 0)) >> (30 - shift)) + 1) >> 1);
}

static inline int32_t ehar_to_int8(int32_t value, const ehar_range_t *range)
{
    const int32_t zero = range->zero;
    return ehar_clamp(value, range->low - zero, range->high - zero) + zero;
}

#endif
