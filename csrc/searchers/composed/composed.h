/* Differential evolution from named parts, which are its options; see parts.h. Its first batch is a
 * uniform sample, unless it is started from members. It never ends by itself. */
#ifndef PYDE_COMPOSED_H
#define PYDE_COMPOSED_H

#include "searchers/composed/parts.h"
#include "searchers/searcher.h"

extern const searcher_kind composed_searcher;

/* False while it takes a generation's trials in turn, until the last of them. */
bool composed_ends_generation(const searcher *s);

#endif
