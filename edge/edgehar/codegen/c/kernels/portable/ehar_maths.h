/* The integer arithmetic that every stage shares. */
#ifndef EHAR_MATHS_H
#define EHAR_MATHS_H

#include <stddef.h>
#include <stdint.h>

#include "ehar_processor.h"
#include "ehar_types.h"

#define EHAR_SCORE_BITS 15
#define EHAR_SCORE_ONE (INT32_C(1) << EHAR_SCORE_BITS)

/* C leaves this to the compiler. Every shift here must round down. */
typedef char ehar_shifts_keep_the_sign[(-3 >> 1) == -2 ? 1 : -1];

static inline int32_t ehar_clamp(int32_t value, int32_t low, int32_t high)
{
    value = value < low ? low : value;
    return value > high ? high : value;
}

static inline int32_t ehar_abs(int32_t value)
{
    return value < 0 ? -value : value;
}

static inline void ehar_clear(void *memory, size_t size)
{
    while (size-- > 0) {
        ((volatile unsigned char *)memory)[size] = 0; /* So that no memset is linked. */
    }
}

extern const EHAR_ROM uint16_t ehar_halving[32];

/* 2^(-steps / 32), out of EHAR_SCORE_ONE. */
static inline uint32_t ehar_fall_off(uint32_t steps)
{
    steps = steps < 512 ? steps : 512;
    return (uint32_t)ehar_halving[steps % 32] >> steps / 32;
}

/* The square root, rounded down, of a value under 2^54. */
uint32_t ehar_root(uint64_t value);

/* The same of a value under 2^26, at a fraction of the cost on a 32-bit core. */
uint32_t ehar_small_root(uint32_t value);

/* 16 * log2(value + 1), from the position of the top bit and the four bits after it. */
int16_t ehar_log2_q4(uint64_t value);

/* 16 * log2(bits), likewise, for bits above 0. */
int32_t ehar_small_log2_q4(uint32_t bits);

/* The quotient rounded down, not towards zero. The divisor is positive. */
int64_t ehar_floor_divide(int64_t value, uint64_t divisor);

#endif
