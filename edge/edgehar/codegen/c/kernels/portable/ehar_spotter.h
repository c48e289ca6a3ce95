/* Spots gestures and falls: a small network judges the latest stretch of motion, at many lengths. */
#ifndef EHAR_SPOTTER_H
#define EHAR_SPOTTER_H

#include "ehar_events.h"
#include "ehar_mlp.h"
#include "ehar_smoothing.h"
#include "ehar_stretches.h"

/* Each length that is tried is a rung, with an entry in `widths` and `periods`. */
typedef struct {
    uint32_t frame_samples, lag_samples, after_frames, patience_frames, history_frames, bout_frames;
    uint32_t usual_width, least_change, least_margin;
    size_t sensor_count, rung_count;
    const EHAR_ROM uint8_t *is_posed;
    const EHAR_ROM uint16_t *widths;
    const EHAR_ROM uint8_t *periods;      /* in frames */
    ehar_dense_t hidden, logits;       /* The last logit is the background's. */
} ehar_spotter_t;

/* An age counts the frames since something, and stops at UINT16_MAX. */
typedef struct {
    uint32_t frames_end; /* the sample after the newest frame */
    uint32_t count;      /* of the last event, in its bout */
    uint32_t best_margin;
    uint16_t best_rung, best_event, best_confidence, has_best;
    uint16_t best_age, picked_age, event_age, lively_age, stream_age;
    uint16_t last_event, filled, oldest_frame, oldest_sample;
    uint16_t has_samples;
} ehar_spotter_state_t;

typedef struct {
    ehar_spotter_state_t *state;
    uint8_t *phases; /* for each rung, the frames since it was due */
    int16_t *recent; /* the last `lag_samples` samples, as a ring */
    int32_t *totals; /* of the open frame */
    int16_t *frames; /* a ring */
    int16_t *bins, *values;
    int32_t *sums;
} ehar_spotter_memory_t;

void ehar_spotter_start(const ehar_spotter_t *spec, const ehar_spotter_memory_t *memory);
void ehar_spotter_push(const ehar_spotter_t *spec, const ehar_spotter_memory_t *memory,
                       const int16_t *sample, ehar_events_t *events);
void ehar_spotter_flush(const ehar_spotter_t *spec, const ehar_spotter_memory_t *memory,
                        ehar_events_t *events);
void ehar_spotter_take_verdict(const ehar_spotter_t *spec, const ehar_spotter_memory_t *memory,
                               uint32_t last_sample, ehar_verdict_t verdict, ehar_events_t *events);

#endif
