/* What the page passes to the chain's functions. */
#include "ehar.h"

ehar_t chain;
int16_t sample[EHAR_CHANNEL_COUNT];
