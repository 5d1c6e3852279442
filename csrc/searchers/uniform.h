/* One sample of `size` points, which becomes its population. */
#ifndef PYDE_UNIFORM_H
#define PYDE_UNIFORM_H

#include "searchers/searcher.h"

extern const searcher_kind uniform_searcher;

/* A variant: reals whose range touches 0 are drawn across magnitudes. */
enum { SAMPLE_MAGNITUDES = 1 };

#endif
