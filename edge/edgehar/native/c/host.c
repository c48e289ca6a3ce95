/* What backend `c` calls through ctypes. It is built in one unit with the chain and the model. */
#include "ehar.h"

/* With every kernel inlined here, the model's sizes become constants and the loops vectorise. */
__attribute__((flatten, noinline)) int ehar_classify(const int16_t *window, ehar_work_t *work,
                                                     uint16_t *scores);

int ehar_size(void)
{
    return (int)sizeof(ehar_t);
}

/* Gives the count of decisions. The caller leaves room for them. */
int ehar_push_block(ehar_t *chain, const int16_t *samples, int count, ehar_decision_t *decisions)
{
    int made = 0;
    for (; count > 0; count--, samples += EHAR_CHANNEL_COUNT) {
        const ehar_decision_t *decision = ehar_push(chain, samples);
        if (decision) {
            decisions[made++] = *decision;
        }
    }
    return made;
}

/* Each window lies channel after channel. */
void ehar_score_windows(ehar_t *chain, const int16_t *windows, int count, uint16_t *scores)
{
    for (; count > 0; count--, windows += EHAR_CHANNEL_COUNT * EHAR_WINDOW) {
        ehar_classify(windows, &chain->work, scores);
        scores += EHAR_CLASS_COUNT;
    }
}
