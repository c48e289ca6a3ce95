/* Which tuned kernels this build uses. All give the same integers; EHAR_PORTABLE turns them off. */
#ifndef EHAR_PROCESSOR_H
#define EHAR_PROCESSOR_H

#include <stdint.h>

#if defined(__GNUC__) && !defined(EHAR_PORTABLE) && !defined(__ARM_BIG_ENDIAN)
#define EHAR_IS_TUNED 1
#else
#define EHAR_IS_TUNED 0
#endif

#if EHAR_IS_TUNED && defined(__ARM_NEON)
#define EHAR_USES_NEON
#elif EHAR_IS_TUNED && defined(__ARM_FEATURE_SIMD32)
#define EHAR_USES_SMLAD
#elif EHAR_IS_TUNED && defined(__AVX2__)
#define EHAR_USES_AVX2
#endif

/* An AVR reads its flash with other instructions than its RAM. GNU C can tell them apart. */
#if defined(__AVR__) && defined(__FLASH) && !defined(__STRICT_ANSI__) && !defined(__cplusplus)
#define EHAR_ROM __flash
#else
#define EHAR_ROM
#endif

#if defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 8)
#define EHAR_UNROLLED _Pragma("GCC unroll 16")
#else
#define EHAR_UNROLLED
#endif

#if EHAR_IS_TUNED
#define EHAR_INLINED static inline __attribute__((always_inline))

/* Four bytes from any address. */
EHAR_INLINED int32_t ehar_word(const void *source)
{
    typedef struct __attribute__((packed, may_alias)) {
        int32_t value;
    } unaligned_t;
    return ((const unaligned_t *)source)->value;
}
#endif

#endif
