#include "ehar_dot.h"

void ehar_dot(const ehar_matrix_t *matrix, const int16_t *restrict inputs, int32_t *restrict sums)
{
    const size_t columns = matrix->columns;
    const ehar_weight_t *weights = matrix->weights;
    const int32_t *biases = matrix->biases;
    size_t rows = matrix->rows;

    /* Four rows share each load of an input and each turn of the loop. */
    for (; rows >= 4; rows -= 4, weights += 4 * columns, biases += 4, sums += 4) {
        int32_t a = biases[0], b = biases[1], c = biases[2], d = biases[3];
        for (size_t i = 0; i < columns; i++) {
            const int32_t input = inputs[i];
            a += input * weights[i];
            b += input * weights[i + columns];
            c += input * weights[i + 2 * columns];
            d += input * weights[i + 3 * columns];
        }
        sums[0] = a;
        sums[1] = b;
        sums[2] = c;
        sums[3] = d;
    }
    for (; rows > 0; rows--, weights += columns) {
        int32_t sum = *biases++;
        for (size_t i = 0; i < columns; i++) {
            sum += (int32_t)inputs[i] * weights[i];
        }
        *sums++ = sum;
    }
}
