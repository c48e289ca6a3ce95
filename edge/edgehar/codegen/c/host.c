/* What backend `c` calls through ctypes. It is built in one unit with the chain and the model. */
#include "ehar.h"

#define BLOCK_ROWS 1024 /* the most samples in one call */

/* With every kernel inlined here, the model's sizes become constants and the loops vectorise. */
__attribute__((flatten, noinline)) int ehar_classify(const int16_t *window, ehar_work_t *work,
                                                     uint16_t *scores, int is_continued);

typedef struct {
    ehar_t chain;
    int16_t window[EHAR_CHANNEL_COUNT * EHAR_WINDOW]; /* one that is not of the stream */
    ehar_work_t work;                                 /* for that */
    int event_count;
    ehar_event_t events[EHAR_KINDS_OF_EVENT > 0 ? BLOCK_ROWS * EHAR_MOST_PENDING : 1];
} host_t;

int ehar_host_size(void)
{
    return (int)sizeof(host_t);
}

static void collect_events(host_t *host)
{
    const ehar_event_t *event;
    while (EHAR_KINDS_OF_EVENT > 0 && (event = ehar_next_event(&host->chain)) != NULL) {
        host->events[host->event_count++] = *event;
    }
}

/* Gives the count of the last block's events, and copies them unless `events` is NULL. */
int ehar_copy_events(const host_t *host, ehar_event_t *events)
{
    for (int i = 0; events && i < host->event_count; i++) {
        events[i] = host->events[i];
    }
    return host->event_count;
}

/* Gives the count of decisions; the caller leaves room for them. NULL samples end the stream. */
int ehar_push_block(host_t *host, const int16_t *samples, int count, ehar_decision_t *decisions)
{
    ehar_t *chain = &host->chain;
    int made = 0;
    host->event_count = 0;
    for (const ehar_decision_t *held; !samples && (held = ehar_flush(chain)) != NULL;) {
        decisions[made++] = *held;
    }
    collect_events(host);
    for (; count > 0; count--, samples += EHAR_CHANNEL_COUNT) {
        const ehar_decision_t *decision = ehar_push(chain, samples);
        if (decision) {
            decisions[made++] = *decision;
        }
        collect_events(host);
    }
    return made;
}

#if EHAR_CLASS_COUNT > 0
void ehar_score_windows(host_t *restrict host, const int16_t *samples, int count, int32_t *scores)
{
    for (; count > 0; count--) {
        for (size_t i = 0; i < EHAR_WINDOW; i++) {
            for (size_t channel = 0; channel < EHAR_CHANNEL_COUNT; channel++) {
                host->window[channel * EHAR_WINDOW + i] = *samples++;
            }
        }
        uint16_t narrow[EHAR_CLASS_COUNT];
        ehar_classify(host->window, &host->work, narrow, 0);
        for (size_t i = 0; i < EHAR_CLASS_COUNT; i++) {
            *scores++ = narrow[i];
        }
    }
}
#endif
