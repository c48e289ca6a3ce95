/* The instructions of a Cortex-M4 or M7 that work on both halves of a word. */
#ifndef EHAR_SMLAD_H
#define EHAR_SMLAD_H

#include "ehar_maths.h"

#if defined(EHAR_USES_SMLAD)
/* Bytes 0 and 2 of a word, and bytes 1 and 3, each widened to a half. */
typedef struct {
    int32_t even, odd;
} ehar_halves_t;

EHAR_INLINED ehar_halves_t ehar_widened(const int8_t *quad)
{
    ehar_halves_t halves;
    const int32_t word = ehar_word(quad);
    __asm__("sxtb16 %0, %1" : "=r"(halves.even) : "r"(word));
    __asm__("sxtb16 %0, %1, ror #8" : "=r"(halves.odd) : "r"(word));
    return halves;
}

EHAR_INLINED int32_t ehar_add_products(int32_t sum, ehar_halves_t a, ehar_halves_t b)
{
    __asm__("smlad %0, %1, %2, %0" : "+r"(sum) : "r"(a.even), "r"(b.even));
    __asm__("smlad %0, %1, %2, %0" : "+r"(sum) : "r"(a.odd), "r"(b.odd));
    return sum;
}

/* Of two neighbouring samples of each signal. */
EHAR_INLINED int64_t ehar_add_two_products(int64_t sum, const int16_t *a, const int16_t *b)
{
    __asm__("smlald %Q0, %R0, %1, %2" : "+r"(sum) : "r"(ehar_word(a)), "r"(ehar_word(b)));
    return sum;
}

/* Four 16-bit values, in the order of ehar_widened. */
EHAR_INLINED ehar_halves_t ehar_regrouped(const int16_t *quad)
{
    ehar_halves_t halves;
    const int32_t first = ehar_word(quad), second = ehar_word(quad + 2);
    __asm__("pkhbt %0, %1, %2, lsl #16" : "=r"(halves.even) : "r"(first), "r"(second));
    __asm__("pkhtb %0, %1, %2, asr #16" : "=r"(halves.odd) : "r"(second), "r"(first));
    return halves;
}

/* Keeps the compiler from starting the next loads early, for which there are too few registers. */
#define EHAR_IN_ORDER() __asm__ volatile("" ::: "memory")
#endif

#endif
