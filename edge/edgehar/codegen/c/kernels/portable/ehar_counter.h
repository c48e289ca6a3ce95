/* Counts repetitions. With classes, the windows' labels name each bout, or rule it out. */
#ifndef EHAR_COUNTER_H
#define EHAR_COUNTER_H

#include "ehar_cycles.h"
#include "ehar_events.h"
#include "ehar_smoothing.h"

typedef struct {
    const EHAR_ROM uint8_t *columns; /* of the accelerometer */
    const EHAR_ROM uint8_t *halves;  /* for each event: its repetitions in two cycles */
    const EHAR_ROM uint8_t *labels;  /* for each event: its class */
    size_t label_count;     /* With none, every bout is the first event. */
    uint32_t frames_a_sample, half_window, least_lead;
} ehar_counter_t;

typedef struct {
    uint32_t middle_sample;
    ehar_verdict_t verdict;
} ehar_past_verdict_t;

typedef struct {
    uint32_t given, given_until, count;
    uint16_t has_bout, is_named, event, confidence, verdict_count, next_verdict;
    ehar_cycles_t finder;
} ehar_counter_state_t;

typedef struct {
    ehar_counter_state_t *state;
    ehar_past_verdict_t *verdicts; /* a ring */
} ehar_counter_memory_t;

void ehar_counter_start(const ehar_counter_t *spec, const ehar_counter_memory_t *memory);
void ehar_counter_push(const ehar_counter_t *spec, const ehar_counter_memory_t *memory,
                       const int16_t *sample, ehar_events_t *events);
void ehar_counter_flush(const ehar_counter_t *spec, const ehar_counter_memory_t *memory,
                        ehar_events_t *events);
void ehar_counter_take_verdict(const ehar_counter_t *spec, const ehar_counter_memory_t *memory,
                               uint32_t last_sample, ehar_verdict_t verdict, ehar_events_t *events);

#endif
