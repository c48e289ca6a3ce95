/* Packs IMU samples into edgehar's binary frames. Plain C99, with no heap and no library. */

#ifndef EDGEHAR_FRAME_H
#define EDGEHAR_FRAME_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EDGEHAR_FRAME_MAX_SAMPLES 32
#define EDGEHAR_FRAME_HEADER_BYTES 22
#define EDGEHAR_FRAME_MAX_BYTES (EDGEHAR_FRAME_HEADER_BYTES + 12 * EDGEHAR_FRAME_MAX_SAMPLES + 4)

typedef struct {
    uint8_t channels;          /* 3 for acceleration alone, or 6 with rotation after it */
    uint8_t samples_per_frame; /* 1 to EDGEHAR_FRAME_MAX_SAMPLES */
    float period_us;
    float g_per_count;
    float dps_per_count;
    void (*send)(const uint8_t *frame, size_t size);
} edgehar_frame_settings;

typedef struct {
    edgehar_frame_settings settings;
    uint16_t sequence;
    uint8_t count;
    uint32_t start_us;
    uint8_t bytes[EDGEHAR_FRAME_MAX_BYTES];
} edgehar_framer;

/* Gives 0 if the settings are out of range; the framer must then not be used. */
int edgehar_frame_begin(edgehar_framer *framer, const edgehar_frame_settings *settings);

/* Adds one sample, taken at `time_us` on a clock that may wrap, and sends each full frame. */
void edgehar_frame_add(edgehar_framer *framer, uint32_t time_us, const int16_t *counts);

/* Sends the samples that wait, if there are any. */
void edgehar_frame_flush(edgehar_framer *framer);

#ifdef __cplusplus
}
#endif

#endif
