/* noisy=True: a search, a race among its candidates, and fresh calls at the winner.
 * docs/noise.md explains the design. */
#ifndef PYDE_NOISY_H
#define PYDE_NOISY_H

#include "methods/method.h"

/* Its options are a preset's de_parts, or NULL for auto. */
extern const method_kind noisy_method;

#endif
