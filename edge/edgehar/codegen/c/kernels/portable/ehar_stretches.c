#include "ehar_stretches.h"

#define LEAD_BINS 2
#define ALL_BINS (EHAR_BINS + 2)
#define QUARTERS 4
#define SWING_FLOOR 80
#define ROUGH_FLOOR 96
#define USUAL_SWING_LOG 133
#define USUAL_ROUGH_LOG 137
#define SHAPE_STEPS INT32_C(20)

/* Three columns of every bin, in one walk through the ring. `place` is where the first starts. */
static void average(const ehar_history_t *history, size_t column, uint32_t place,
                    const uint16_t *widths, const uint16_t *factors, int16_t *means)
{
    const size_t columns = 6 * history->sensor_count, ring = history->count * columns;
    const int16_t *const last = history->frames + (ring - columns + column);
    const size_t first = (history->oldest + (size_t)(place >> 4)) * columns + column;
    const int16_t *frame = history->frames + (first < ring ? first : first - ring);
    int32_t weight = 16 - (int32_t)(place & 15); /* what is left of this frame */
    for (size_t bin = 0; bin < ALL_BINS; bin++, means += columns) {
        int32_t x = 0, y = 0, z = 0, wanted = widths[bin];
        for (; wanted > weight; wanted -= weight, weight = 16) {
            x += frame[0] * weight;
            y += frame[1] * weight;
            z += frame[2] * weight;
            frame = frame == last ? history->frames + column : frame + columns;
        }
        weight -= wanted;
        means[column] = (int16_t)((x + frame[0] * wanted) * factors[bin] >> 15);
        means[column + 1] = (int16_t)((y + frame[1] * wanted) * factors[bin] >> 15);
        means[column + 2] = (int16_t)((z + frame[2] * wanted) * factors[bin] >> 15);
    }
}

void ehar_bin_stretch(const ehar_history_t *history, uint32_t width, uint32_t after, int16_t *bins)
{
    const uint32_t start = 16 * ((uint32_t)history->count - after) - (EHAR_BINS + LEAD_BINS) * width;
    const uint32_t usual_factor = (UINT32_C(1) << 15) / width;
    uint16_t widths[ALL_BINS], factors[ALL_BINS];
    for (size_t bin = 0; bin < ALL_BINS; bin++) {
        const uint32_t own = bin == 0 ? LEAD_BINS * width : bin > EHAR_BINS ? 16 * after : width;
        widths[bin] = (uint16_t)own;
        factors[bin] = (uint16_t)(own == width ? usual_factor : (UINT32_C(1) << 15) / own);
    }
    for (size_t column = 0; column < 6 * history->sensor_count; column += 3) {
        average(history, column, start, widths, factors, bins);
    }
}

static int16_t in_a_byte(int32_t value)
{
    return (int16_t)ehar_clamp(value, -127, 127);
}

/* ehar_log2_q4 of a value of 15 or more. Small values take it a fifth of the instructions. */
static int32_t log_of(int32_t value)
{
    int32_t bits = value + 1, dropped = 0;
    for (; bits >= 256; bits >>= 4) {
        dropped += 4;
    }
    for (; bits >= 32; bits >>= 1) {
        dropped++;
    }
    return 16 * (dropped + 3) + bits;
}

/* `means` and `shape` point at this sensor's x in the first bin. Gives the swing's value. */
static int16_t describe_shape(const int16_t *means, size_t channels, int is_posed, int16_t *shape,
                              int16_t *pose)
{
    int32_t centres[3], total = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        int32_t sum = 0;
        for (size_t bin = 1; bin <= EHAR_BINS; bin++) {
            sum += means[2 * channels * bin + axis];
        }
        const int32_t mean = ehar_floor_mean(sum, EHAR_BINS);
        pose[axis] = in_a_byte(mean >> 6);
        centres[axis] = is_posed ? mean : 0;
        for (size_t bin = 1; bin <= EHAR_BINS; bin++) {
            const int32_t swing = means[2 * channels * bin + axis] - centres[axis];
            total += swing < 0 ? -swing : swing;
        }
    }
    const uint32_t swing = (uint32_t)total / (3 * EHAR_BINS) + SWING_FLOOR;
    const int32_t gain = (int32_t)((uint32_t)(SHAPE_STEPS << 15) / swing);
    for (size_t bin = 0; bin < ALL_BINS; bin++, means += 2 * channels, shape += channels) {
        for (size_t axis = 0; axis < 3; axis++) {
            shape[axis] = in_a_byte((means[axis] - centres[axis]) * gain >> 15);
        }
    }
    return in_a_byte(2 * (log_of((int32_t)swing) - USUAL_SWING_LOG));
}

/* Likewise. Gives the level's value. */
static int16_t describe_roughness(const int16_t *rough, size_t sensor_count, int16_t *by_bin,
                                  int16_t *by_quarter)
{
    const size_t columns = 6 * sensor_count;
    int32_t sums[ALL_BINS], total = 0;
    for (size_t bin = 0; bin < ALL_BINS; bin++) {
        const int16_t *axes = rough + columns * bin;
        sums[bin] = (int32_t)axes[0] + axes[1] + axes[2];
        total += bin > 0 && bin <= EHAR_BINS ? sums[bin] : 0;
    }
    const int32_t level = log_of((int32_t)((uint32_t)total / EHAR_BINS) + ROUGH_FLOOR);
    for (size_t bin = 0; bin < ALL_BINS; bin++) {
        by_bin[sensor_count * bin] = in_a_byte(2 * (log_of(sums[bin] + ROUGH_FLOOR) - level));
    }
    for (size_t quarter = 0; quarter < QUARTERS; quarter++, by_quarter += 3 * sensor_count) {
        for (size_t axis = 0; axis < 3; axis++) {
            const int16_t *first = rough + columns * (1 + 3 * quarter) + axis;
            const int32_t sum = (int32_t)first[0] + first[columns] + first[2 * columns];
            by_quarter[axis] = in_a_byte(2 * (log_of(sum + ROUGH_FLOOR) - level));
        }
    }
    return in_a_byte(2 * (level - USUAL_ROUGH_LOG));
}

int16_t *ehar_describe_stretch(const int16_t *bins, size_t sensor_count,
                               const EHAR_ROM uint8_t *is_posed, int16_t *values)
{
    const size_t channels = 3 * sensor_count;
    int16_t *const poses = values + ALL_BINS * channels, *const swings = poses + channels;
    int16_t *const levels = swings + sensor_count, *const by_bin = levels + sensor_count;
    int16_t *const by_quarter = by_bin + ALL_BINS * sensor_count;
    for (size_t i = 0, x = 0; i < sensor_count; i++, x += 3) {
        swings[i] = describe_shape(bins + x, channels, is_posed[i], values + x, poses + x);
        levels[i] = describe_roughness(bins + channels + x, sensor_count, by_bin + i, by_quarter + x);
    }
    return by_quarter + QUARTERS * channels;
}
