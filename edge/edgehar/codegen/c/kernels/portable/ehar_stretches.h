/* Describes the latest stretch of frames by a fixed number of values, whatever its length. */
#ifndef EHAR_STRETCHES_H
#define EHAR_STRETCHES_H

#include "ehar_maths.h"

#define EHAR_BINS 12 /* and one before, and one after */

/* A frame has each channel's mean, and then each one's roughness. */
typedef struct {
    const int16_t *frames; /* a ring */
    size_t oldest, count;
    size_t sensor_count; /* of three channels each */
} ehar_history_t;

/* Averages the frames in each bin, whose `width` is in sixteenths of a frame. The stretch ends
 * `after` frames before the newest one does. */
void ehar_bin_stretch(const ehar_history_t *history, uint32_t width, uint32_t after, int16_t *bins);

/* Gives 73 values for each sensor, and returns their end. */
int16_t *ehar_describe_stretch(const int16_t *bins, size_t sensor_count,
                               const EHAR_ROM uint8_t *is_posed, int16_t *values);

static inline int32_t ehar_floor_mean(int32_t sum_of_int16s, uint32_t count)
{
    return (int32_t)(((uint32_t)sum_of_int16s + (count << 15)) / count) - (INT32_C(1) << 15);
}

#endif
