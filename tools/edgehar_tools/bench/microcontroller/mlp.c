/* Our MLP alone, from scaled features to scores. Here they stand in the window's place. */
#include "ehar_model.h"

static ehar_work_t work;

void probe(const int16_t *features, size_t bytes, uint16_t *scores)
{
    (void)bytes;
    ehar_classify(features, &work, scores, 0);
}
