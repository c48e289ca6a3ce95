#include "ehar_counter.h"

enum { MOST_HELD = 32, KEPT_VERDICTS = 32 };

void ehar_counter_start(const ehar_counter_t *spec, const ehar_counter_memory_t *memory)
{
    (void)spec;
    ehar_counter_state_t *state = memory->state;
    state->has_bout = state->verdict_count = state->next_verdict = 0;
    ehar_cycles_start(&state->finder);
}

static int is_inside(const ehar_past_verdict_t *past, const ehar_bout_t *bout)
{
    return ehar_is_before(bout->start, past->middle_sample) &&
           !ehar_is_before(bout->end, past->middle_sample);
}

/* By the windows whose middle lies in it. */
static void name_bout(const ehar_counter_t *spec, const ehar_counter_memory_t *memory,
                      uint32_t least_lead)
{
    ehar_counter_state_t *state = memory->state;
    const ehar_bout_t *bout = &state->finder.bout;
    const ehar_past_verdict_t *const end = memory->verdicts + state->verdict_count;
    uint32_t first = 0, second = 0, inside = 0, label = UINT32_MAX;
    for (const ehar_past_verdict_t *one = memory->verdicts; one != end; one++) {
        inside += (uint32_t)is_inside(one, bout);
        uint32_t support = 0;
        for (const ehar_past_verdict_t *other = memory->verdicts; other != end; other++) {
            if (other->verdict.label == one->verdict.label && is_inside(other, bout)) {
                support += other->verdict.confidence;
            }
        }
        if (support > first) {
            second = first;
            first = support;
            label = one->verdict.label;
        } else if (support > second && one->verdict.label != label) {
            second = support;
        }
    }
    for (size_t event = 0; event < spec->label_count; event++) {
        if (spec->labels[event] == label && first - second > least_lead) {
            state->is_named = 1;
            state->event = (uint16_t)event;
            state->confidence = (uint16_t)(first / inside);
        }
    }
}

/* Those that are owed share the time up to `until` evenly. */
static void give(ehar_counter_state_t *state, uint32_t total, uint32_t until, ehar_events_t *events)
{
    uint32_t owed = total - state->given;
    if (total <= state->given || ehar_is_before(until, state->given_until + owed)) {
        return;
    }
    if (owed > MOST_HELD) {
        state->given_until = until - (until - state->given_until) / owed * MOST_HELD;
        owed = MOST_HELD;
    }
    for (; owed > 0; owed--) {
        const uint32_t start = state->given_until + 1;
        state->given_until += (until - state->given_until) / owed;
        ehar_report(events, (ehar_event_t){state->event, state->confidence, start,
                                           state->given_until, 0, ++state->count});
    }
    state->given = total;
}

static void catch_up(const ehar_counter_t *spec, const ehar_counter_memory_t *memory, int is_over,
                     ehar_events_t *events)
{
    ehar_counter_state_t *state = memory->state;
    const ehar_bout_t *bout = &state->finder.bout;
    if (!state->has_bout) {
        return;
    }
    state->has_bout = !is_over;
    if (spec->label_count == 0) {
        state->is_named = 1;
        state->event = 0;
        state->confidence = bout->likeness;
    } else if (!state->is_named) {
        name_bout(spec, memory, is_over ? 0 : spec->least_lead);
    }
    if (!state->is_named) {
        return;
    }
    const uint32_t halves = spec->halves[state->event];
    if (bout->cycles * halves % 2 == 0) {
        give(state, bout->cycles * halves / 2, bout->mark, events);
    }
    if (is_over) {
        give(state, ((bout->cycles + bout->has_part) * halves + 1) / 2, bout->end, events);
    }
}

void ehar_counter_push(const ehar_counter_t *spec, const ehar_counter_memory_t *memory,
                       const int16_t *sample, ehar_events_t *events)
{
    ehar_counter_state_t *state = memory->state;
    const EHAR_ROM uint8_t *at = spec->columns;
    const int16_t acceleration[3] = {sample[at[0]], sample[at[1]], sample[at[2]]};
    const ehar_news_t news =
        ehar_cycles_push(&state->finder, spec->frames_a_sample, acceleration, events->now);
    if (news == EHAR_BOUT_GREW && !state->has_bout) {
        state->has_bout = 1;
        state->is_named = 0;
        state->given = state->count = 0;
        state->given_until = state->finder.bout.start;
    }
    if (news != EHAR_NO_NEWS) {
        catch_up(spec, memory, news == EHAR_BOUT_ENDED, events);
    }
}

void ehar_counter_take_verdict(const ehar_counter_t *spec, const ehar_counter_memory_t *memory,
                               uint32_t last_sample, ehar_verdict_t verdict, ehar_events_t *events)
{
    ehar_counter_state_t *state = memory->state;
    memory->verdicts[state->next_verdict] =
        (ehar_past_verdict_t){last_sample - spec->half_window, verdict};
    state->next_verdict = (state->next_verdict + 1u) % KEPT_VERDICTS;
    if (state->verdict_count < KEPT_VERDICTS) {
        state->verdict_count++;
    }
    catch_up(spec, memory, 0, events);
}

void ehar_counter_flush(const ehar_counter_t *spec, const ehar_counter_memory_t *memory,
                        ehar_events_t *events)
{
    catch_up(spec, memory, 1, events);
}
