#include "ehar_steps.h"

enum { UNITS = 16, MOST_EVIDENCE = 138, SURE_EVIDENCE = 748, FEWEST_STEPS = 5, MOST_AT_ONCE = 6 };
/* Intervals are measured in these parts of a step. */
enum { STEP = 64, SHORTEST = 39, LONGEST_HELD = 198, LONGEST = 270 };

void ehar_steps_start(const ehar_steps_t *spec, const ehar_steps_memory_t *memory)
{
    (void)spec;
    ehar_clear(memory->state, sizeof *memory->state);
    memory->state->last_step = UINT32_MAX;
}

/* Any longer time ends a walk as well. */
static uint8_t capped(uint32_t samples)
{
    return (uint8_t)(samples < UINT8_MAX ? samples : UINT8_MAX);
}

static int32_t interval_of(const ehar_steps_state_t *state, uint32_t samples)
{
    return (int32_t)(2 * STEP * samples / (uint32_t)state->gait.stride);
}

static void owe(ehar_steps_state_t *state, uint32_t steps)
{
    state->owed += steps;
    state->last_step = state->last_top;
    state->held = 0;
}

/* A peak that comes too soon is no step, and a late one makes up for those that hid. */
static void walk_on(ehar_steps_state_t *state)
{
    const int32_t interval =
        interval_of(state, state->last_top - state->last_step) + state->lateness;
    if (interval >= SHORTEST) {
        const int32_t steps = (interval + STEP / 2) / STEP;
        state->lateness = (interval - STEP * steps) * 7 >> 4;
        owe(state, (uint32_t)steps);
    }
}

/* It began with the first of the held peaks that follow one another like steps. */
static void start_walk(ehar_steps_state_t *state)
{
    uint32_t length = 0, gap = 0, steps = 0;
    for (size_t i = 0; i + 1 < state->held; i++) {
        gap += state->gaps[i];
        const int32_t interval = interval_of(state, gap);
        if (interval > LONGEST_HELD) {
            break;
        }
        if (interval >= SHORTEST) {
            steps += (uint32_t)(interval + STEP / 2) / STEP;
            length += gap;
            gap = 0;
        }
    }
    if (steps >= FEWEST_STEPS) {
        const uint32_t room = state->last_top - state->last_step;
        length += (uint32_t)state->gait.stride / 2;
        state->given_until = state->last_top - (length < room ? length : room);
        state->is_walking = 1;
        state->lateness = 0;
        state->count = 0;
        owe(state, steps + 1);
    }
}

/* Not static: inlined, its arrays would stay on the stack while every sample is filtered. */
void ehar_steps_take_peak(const ehar_steps_t *spec, ehar_steps_state_t *state, uint32_t now)
{
    int16_t values[32]; /* the features, with room for a vector unit's spare lanes */
    int32_t sums[UNITS];
    const int32_t silence = 2 * STEP * (capped(now - state->last_step) - 4);
    const int is_late = silence > LONGEST * state->gait.stride;
    ehar_clear(values, sizeof values);
    ehar_gait_describe(&state->gait, values);
    ehar_dense(&spec->hidden, values, sums, values);
    ehar_dot(&spec->logit.matrix, values, sums);
    const int32_t logit = sums[0] >> spec->logit.shifts[0];
    const int32_t evidence = ehar_clamp(logit, -MOST_EVIDENCE, MOST_EVIDENCE);
    state->evidence = ehar_clamp(state->evidence + evidence, 0, SURE_EVIDENCE);
    state->is_walking = state->is_walking && state->evidence > 0 && !is_late;

    uint8_t gap = capped(state->gait.top_sample - state->last_top);
    state->last_top = state->gait.top_sample;
    state->held += state->held < EHAR_HELD_PEAKS;
    for (size_t i = 0; i < state->held; i++) {
        const uint8_t older = state->gaps[i];
        state->gaps[i] = gap;
        gap = older;
    }
    if (state->is_walking) {
        walk_on(state);
    } else if (state->evidence == SURE_EVIDENCE) {
        start_walk(state);
    }
}

void ehar_steps_push(const ehar_steps_t *spec, const ehar_steps_memory_t *memory,
                     const int16_t *sample, ehar_events_t *events)
{
    const EHAR_ROM uint8_t *at = spec->columns;
    const int16_t acceleration[3] = {sample[at[0]], sample[at[1]], sample[at[2]]};
    if (ehar_gait_push(&memory->state->gait, acceleration, events->now)) {
        ehar_steps_take_peak(spec, memory->state, events->now);
    }
    ehar_steps_flush(spec, memory, events);
}

/* Those that are owed share the time up to the last step evenly. */
void ehar_steps_flush(const ehar_steps_t *spec, const ehar_steps_memory_t *memory,
                      ehar_events_t *events)
{
    (void)spec;
    ehar_steps_state_t *state = memory->state;
    for (size_t i = 0; i < MOST_AT_ONCE && state->owed > 0; i++) {
        const uint32_t start = state->given_until + 1;
        const uint32_t confidence = (uint32_t)state->evidence * EHAR_SCORE_ONE / SURE_EVIDENCE;
        state->given_until += (state->last_step - state->given_until) / state->owed--;
        ehar_report(events, (ehar_event_t){0, (uint16_t)confidence, start, state->given_until, 0,
                                           ++state->count});
    }
}

void ehar_steps_take_verdict(const ehar_steps_t *spec, const ehar_steps_memory_t *memory,
                             uint32_t last_sample, ehar_verdict_t verdict, ehar_events_t *events)
{
    (void)spec, (void)memory, (void)last_sample, (void)verdict, (void)events;
}
