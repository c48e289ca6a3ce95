/* Part of ehar_dot.c, for a Cortex-M4 or M7. Four rows at once would save a twentieth of the
 * instructions, for twice the code. */
#include "ehar_smlad.h"

void ehar_dot(const ehar_matrix_t *matrix, const int16_t *restrict inputs, int32_t *restrict sums)
{
    const size_t columns = matrix->columns;
    size_t row = matrix->rows;
    do {
        row = row > 2 ? row - 2 : 0;
        const int8_t *weights = matrix->weights + row * columns;
        int32_t a = matrix->biases[row], b = matrix->biases[row + 1];
        const int16_t *input = inputs;
        for (size_t quads = columns / 4; quads > 0; quads--, input += 4, weights += 4) {
            const ehar_halves_t values = ehar_regrouped(input);
            b = ehar_add_products(b, ehar_widened(weights + columns), values);
            a = ehar_add_products(a, ehar_widened(weights), values);
        }
        for (; input != inputs + columns; input++, weights++) {
            a += *input * weights[0];
            b += *input * weights[columns];
        }
        sums[row] = a;
        sums[row + 1] = b;
    } while (row > 0);
}
