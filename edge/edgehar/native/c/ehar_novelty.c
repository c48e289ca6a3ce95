#include "ehar_novelty.h"

int ehar_is_novel(const ehar_novelty_t *novelty, const int16_t *point)
{
    int32_t least = INT32_MAX;
    size_t nearest = 0;
    for (size_t c = 0; c < novelty->centre_count; c++) {
        const int8_t *centre = novelty->centres + c * novelty->dimensions;
        int32_t distance = 0;
        for (size_t i = 0; i < novelty->dimensions; i++) {
            const int16_t offset = (int16_t)(point[i] - centre[i]);
            distance += (int32_t)offset * offset;
        }
        if (distance < least) {
            least = distance;
            nearest = c;
        }
    }
    return nearest >= novelty->known_count || least > novelty->limit;
}
