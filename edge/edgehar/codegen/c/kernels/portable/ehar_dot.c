#include "ehar_dot.h"

#if defined(EHAR_USES_SMLAD) && !EHAR_IS_ROOMY
#include "ehar_dot_smlad.h"
#else
/* Four rows share each load of an input and each turn of the loop. The last four overlap those
 * before them, which takes less code than a loop for the rest. */
void ehar_dot(const ehar_matrix_t *matrix, const int16_t *restrict inputs, int32_t *restrict sums)
{
    const size_t columns = matrix->columns;
    size_t row = matrix->rows;
    do {
        row = row > 4 ? row - 4 : 0;
        const EHAR_ROM ehar_weight_t *weights = matrix->weights + row * columns;
        const EHAR_ROM ehar_bias_t *biases = matrix->biases + row;
        int32_t a = biases[0], b = biases[1], c = biases[2], d = biases[3];
        const int16_t *input = inputs;
        do {
            a += (int32_t)*input * weights[0];
            b += (int32_t)*input * weights[columns];
            c += (int32_t)*input * weights[2 * columns];
            d += (int32_t)*input * weights[3 * columns];
            weights++;
        } while (++input != inputs + columns);
        int32_t *four = sums + row;
        four[0] = a;
        four[1] = b;
        four[2] = c;
        four[3] = d;
    } while (row > 0);
}
#endif
