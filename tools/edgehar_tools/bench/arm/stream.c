/* Gives backend `c`'s library a stream as the runtime does, from int16 samples on standard input.
 * The hops after the lead-in lie between two marks. It writes the size of the chain's memory, the
 * count of events, and each decision. */
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "ehar.h"

#define BLOCK_ROWS 1024 /* as in host.c */

int ehar_push_block(void *host, const int16_t *samples, int count, ehar_decision_t *decisions);
int ehar_copy_events(const void *host, ehar_event_t *events);
int ehar_host_size(void);

static int16_t samples[SAMPLE_COUNT][EHAR_CHANNEL_COUNT];
static ehar_decision_t decisions[SAMPLE_COUNT / EHAR_HOP + 1];
static int32_t made, events;

static void push(void *host, int start, int end)
{
    for (int count; start < end; start += count) {
        count = end - start < BLOCK_ROWS ? end - start : BLOCK_ROWS;
        made += ehar_push_block(host, samples[start], count, decisions + made);
        events += EHAR_KINDS_OF_EVENT > 0 ? ehar_copy_events(host, NULL) : 0;
    }
}

int main(void)
{
    void *host = aligned_alloc(64, (ehar_host_size() + 63) / 64 * 64);
    if (fread(samples, sizeof samples, 1, stdin) != 1) {
        return 1;
    }
    ehar_reset(host);
    push(host, 0, LEAD_IN);
    sched_yield();
    for (int start = LEAD_IN; start < SAMPLE_COUNT; start += EHAR_HOP) {
        push(host, start, start + EHAR_HOP);
    }
    sched_yield();
    const int32_t head[2] = {sizeof(ehar_t), events};
    fwrite(head, sizeof head, 1, stdout);
    fwrite(decisions, sizeof *decisions, made, stdout);
    return 0;
}
