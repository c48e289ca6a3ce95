#include "ehar_maths.h"

const EHAR_ROM uint16_t ehar_halving[32] = {
    32768, 32066, 31379, 30706, 30048, 29405, 28774, 28158,
    27554, 26964, 26386, 25821, 25268, 24726, 24196, 23678,
    23170, 22674, 22188, 21713, 21247, 20792, 20347, 19911,
    19484, 19066, 18658, 18258, 17867, 17484, 17109, 16743,
};

uint32_t ehar_root(uint64_t value)
{
    uint64_t root = 0;
    for (uint64_t bit = UINT64_C(1) << (value >> 32 ? 52 : 30); bit != 0; bit >>= 2) {
        const uint64_t trial = root + bit;
        const uint64_t fits = 0 - (uint64_t)(value >= trial); /* A branch would mispredict. */
        value -= trial & fits;
        root = (root >> 1) + (bit & fits);
    }
    return (uint32_t)root;
}

uint32_t ehar_small_root(uint32_t value)
{
    uint32_t root = 0;
    for (uint32_t bit = UINT32_C(1) << 12; bit != 0; bit >>= 1) {
        root += (root + bit) * (root + bit) <= value ? bit : 0;
    }
    return root;
}

static inline void shift_up(uint32_t *bits, unsigned *top, unsigned step)
{
    const unsigned empty = (*bits >> (32 - step) == 0) * step;
    *bits <<= empty;
    *top -= empty;
}

int32_t ehar_small_log2_q4(uint32_t bits)
{
    unsigned top = 31;
    shift_up(&bits, &top, 16); /* As a loop, these take twice as long on a Cortex-M0. */
    shift_up(&bits, &top, 8);
    shift_up(&bits, &top, 4);
    shift_up(&bits, &top, 2);
    shift_up(&bits, &top, 1);
    return (int32_t)(16 * top + (bits >> 27 & 15));
}

int16_t ehar_log2_q4(uint64_t value)
{
    const uint64_t whole = value + 1;
    const int32_t dropped = (whole >> 32 != 0) * 24; /* Values stay under 2^56. */
    return (int16_t)(16 * dropped + ehar_small_log2_q4((uint32_t)(whole >> dropped)));
}

int64_t ehar_floor_divide(int64_t value, uint64_t divisor)
{
    /* floor(v / d) is ~(~v / d) for a negative v, and unsigned division is the smaller routine. */
    const int64_t sign = value >> 63;
    return (int64_t)((uint64_t)(value ^ sign) / divisor) ^ sign;
}
