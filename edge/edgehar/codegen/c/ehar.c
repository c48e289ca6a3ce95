#include "ehar.h"

#define RING_SIZE (EHAR_LOOK_AHEAD + 1)

static void start_stream(ehar_t *chain)
{
#if EHAR_CLASS_COUNT > 0
    chain->filled = 0;
    chain->has_decided = 0;
    chain->oldest = 0;
    chain->held_back = 0;
#endif
#if EHAR_IS_CALIBRATED
    chain->cues.label = EHAR_LABEL_UNKNOWN;
#endif
#if EHAR_KINDS_OF_EVENT > 0
    chain->events.now = UINT32_MAX; /* The first sample makes it 0. */
    chain->next_window_end = EHAR_WINDOW - 1;
    ehar_detector_start(&chain->detector);
#endif
}

void ehar_reset(ehar_t *chain)
{
    start_stream(chain);
#if EHAR_KINDS_OF_EVENT > 0
    chain->events.oldest = 0;
    chain->events.count = 0;
#endif
}

#if EHAR_CLASS_COUNT > 0
static const ehar_decision_t *release_oldest(ehar_t *chain, ehar_verdict_t verdict)
{
    ehar_decision_t *decision = &chain->decisions[chain->oldest];
    chain->oldest = (chain->oldest + 1) % RING_SIZE;
    chain->held_back--;
#if EHAR_IS_CALIBRATED
    verdict.confidence = ehar_calibrate(&chain->cues, verdict, decision->scores);
#endif
    decision->label = verdict.label;
    decision->confidence = verdict.confidence;
#if EHAR_KINDS_OF_EVENT > 0
    ehar_detector_take_verdict(&chain->detector, chain->next_window_end, verdict, &chain->events);
    chain->next_window_end += EHAR_HOP;
#endif
    return decision;
}

static const ehar_decision_t *decide(ehar_t *chain)
{
    ehar_decision_t *decision = &chain->decisions[(chain->oldest + chain->held_back) % RING_SIZE];
    const uint16_t *scores = decision->scores;
    const int is_novel =
        ehar_classify(chain->window, &chain->work, decision->scores, chain->has_decided);

    size_t best = 0;
    for (size_t i = 1; i < EHAR_CLASS_COUNT; i++) {
        best = scores[i] > scores[best] ? i : best;
    }
    const int32_t margin = (int32_t)scores[best] - EHAR_THRESHOLD;
    const size_t vote = is_novel || margin < 0 ? (size_t)EHAR_LABEL_UNKNOWN : best;

    const ehar_evidence_t evidence = {scores,        EHAR_CLASS_COUNT,   vote, !chain->has_decided,
                                      chain->window, EHAR_CHANNEL_COUNT, EHAR_WINDOW};
    const ehar_verdict_t verdict = ehar_smooth(&evidence, chain->smoother_memory);
    chain->has_decided = 1;
    decision->raw = (uint16_t)vote;
    return ++chain->held_back == RING_SIZE ? release_oldest(chain, verdict) : NULL;
}

/* The buffer slides once a window instead of wrapping round, so that every kernel reads a
 * channel as one straight run, and needs no second copy of it. */
static void slide(ehar_t *chain)
{
    chain->filled = EHAR_WINDOW - EHAR_HOP;
    for (size_t channel = 0; channel < EHAR_CHANNEL_COUNT; channel++) {
        int16_t *samples = chain->window + channel * EHAR_WINDOW;
        for (int32_t i = 0; i < EHAR_WINDOW - EHAR_HOP; i++) {
            samples[i] = samples[i + EHAR_HOP];
        }
    }
}

static const ehar_decision_t *add_to_window(ehar_t *chain, const int16_t *sample)
{
    if (chain->filled >= 0) {
        for (size_t channel = 0; channel < EHAR_CHANNEL_COUNT; channel++) {
            chain->window[channel * EHAR_WINDOW + (size_t)chain->filled] = sample[channel];
        }
    }
    if (++chain->filled < EHAR_WINDOW) {
        return NULL;
    }
    const ehar_decision_t *decision = decide(chain);
    slide(chain);
    return decision;
}
#endif

const ehar_decision_t *ehar_push(ehar_t *chain, const int16_t sample[EHAR_CHANNEL_COUNT])
{
#if EHAR_KINDS_OF_EVENT > 0
    chain->events.now++;
    ehar_detector_push(&chain->detector, sample, &chain->events);
#endif
#if EHAR_CLASS_COUNT > 0
    return add_to_window(chain, sample);
#else
    return NULL;
#endif
}

const ehar_decision_t *ehar_flush(ehar_t *chain)
{
#if EHAR_LOOK_AHEAD > 0
    if (chain->held_back > 0) {
        return release_oldest(chain, ehar_smooth_held(chain->smoother_memory, chain->held_back));
    }
#endif
#if EHAR_KINDS_OF_EVENT > 0
    ehar_detector_flush(&chain->detector, &chain->events);
#endif
    start_stream(chain);
    return NULL;
}

const ehar_event_t *ehar_next_event(ehar_t *chain)
{
#if EHAR_KINDS_OF_EVENT > 0
    ehar_events_t *events = &chain->events;
    if (events->count > 0) {
        const ehar_event_t *event = &events->ring[events->oldest];
        events->oldest = (events->oldest + 1) % EHAR_MOST_PENDING;
        events->count--;
        return event;
    }
#endif
    (void)chain;
    return NULL;
}
