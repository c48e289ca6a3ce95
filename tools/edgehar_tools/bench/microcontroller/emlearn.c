/* emlearn's export of the same MLP, from scaled features to scores. */
#include "peer.h"

void probe(const float *features, size_t bytes, float *scores)
{
    eml_net_predict_proba(&peer, features, bytes / sizeof(float), scores,
                          eml_net_outputs_proba(&peer));
}
