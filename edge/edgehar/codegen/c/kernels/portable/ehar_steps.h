/* Counts steps. A small network judges each peak of the motion: is this a walk? */
#ifndef EHAR_STEPS_H
#define EHAR_STEPS_H

#include "ehar_events.h"
#include "ehar_gait.h"
#include "ehar_mlp.h"
#include "ehar_smoothing.h"

#define EHAR_HELD_PEAKS 32

typedef struct {
    const EHAR_ROM uint8_t *columns; /* of the accelerometer */
    ehar_dense_t hidden, logit;
} ehar_steps_t;

typedef struct {
    uint32_t last_top, last_step, given_until, owed, count, held, is_walking;
    int32_t evidence, lateness;
    uint8_t gaps[EHAR_HELD_PEAKS]; /* the samples before each held peak, the newest first */
    ehar_gait_t gait;
} ehar_steps_state_t;

typedef struct {
    ehar_steps_state_t *state;
} ehar_steps_memory_t;

void ehar_steps_start(const ehar_steps_t *spec, const ehar_steps_memory_t *memory);
void ehar_steps_push(const ehar_steps_t *spec, const ehar_steps_memory_t *memory,
                     const int16_t *sample, ehar_events_t *events);
void ehar_steps_take_peak(const ehar_steps_t *spec, ehar_steps_state_t *state, uint32_t now);
void ehar_steps_flush(const ehar_steps_t *spec, const ehar_steps_memory_t *memory,
                      ehar_events_t *events);
void ehar_steps_take_verdict(const ehar_steps_t *spec, const ehar_steps_memory_t *memory,
                             uint32_t last_sample, ehar_verdict_t verdict, ehar_events_t *events);

#endif
