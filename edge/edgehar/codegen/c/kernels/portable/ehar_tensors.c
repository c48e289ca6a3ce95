#include "ehar_tensors.h"

#define ADD_HEADROOM (INT32_C(1) << 20)

void ehar_fill(int8_t value, size_t count, int8_t *output)
{
    for (size_t i = 0; i < count; i++) {
        output[i] = value;
    }
}

void ehar_move(const int8_t *restrict input, size_t count, int8_t *restrict output)
{
    for (size_t i = 0; i < count; i++) {
        output[i] = input[i];
    }
}

void ehar_look_up(const EHAR_ROM int8_t *table, const int8_t *input, size_t count,
                  int8_t *restrict output)
{
    for (size_t i = 0; i < count; i++) {
        output[i] = table[input[i] + 128];
    }
}

/* A row is one run along the innermost axis. */
static int32_t count_rows(const ehar_walk_t *walk)
{
    int32_t rows = 1;
    for (size_t axis = 0; axis + 1 < walk->rank; axis++) {
        rows *= walk->axes[axis].count;
    }
    return rows;
}

/* Where a row starts in both tensors. */
static ehar_stride_t find_row(const ehar_walk_t *walk, int32_t row)
{
    ehar_stride_t start = {0, 0, 0};
    for (size_t axis = walk->rank - 1; axis-- > 0;) {
        const EHAR_ROM ehar_stride_t *along = &walk->axes[axis];
        start.first += row % along->count * along->first;
        start.second += row % along->count * along->second;
        row /= along->count;
    }
    return start;
}

void ehar_copy(const ehar_walk_t *walk, const int8_t *restrict input, int8_t *restrict output)
{
    const EHAR_ROM ehar_stride_t *run = &walk->axes[walk->rank - 1];
    const int32_t rows = count_rows(walk);
    for (int32_t row = 0; row < rows; row++) {
        const ehar_stride_t start = find_row(walk, row);
        for (int32_t i = 0; i < run->count; i++) {
            output[start.second + i * run->second] = input[start.first + i * run->first];
        }
    }
}

static inline int32_t times(int32_t value, const ehar_factor_t *factor)
{
    return ehar_rescale(value, factor->multiplier, factor->shift);
}

static inline int32_t combine(const ehar_elementwise_t *step, int32_t a, int32_t b)
{
    if (step->operation == EHAR_MAX || step->operation == EHAR_MIN) {
        return (a > b) == (step->operation == EHAR_MAX) ? a : b;
    }
    a -= step->first_zero;
    b -= step->second_zero;
    if (step->operation == EHAR_MUL) {
        return times(a * b, &step->factor);
    }
    a = times(a * ADD_HEADROOM, &step->first_factor);
    b = times(b * ADD_HEADROOM, &step->second_factor);
    return times(step->operation == EHAR_ADD ? a + b : a - b, &step->factor);
}

void ehar_elementwise(const ehar_elementwise_t *step, const int8_t *first, const int8_t *second,
                      int8_t *restrict output)
{
    const EHAR_ROM ehar_stride_t *run = &step->walk.axes[step->walk.rank - 1];
    const int32_t rows = count_rows(&step->walk);
    for (int32_t row = 0; row < rows; row++, output += run->count) {
        const ehar_stride_t start = find_row(&step->walk, row);
        for (int32_t i = 0; i < run->count; i++) {
            const int32_t a = first[start.first + i * run->first];
            const int32_t b = second[start.second + i * run->second];
            output[i] = (int8_t)ehar_to_int8(combine(step, a, b), &step->range);
        }
    }
}
