/* method="auto": a series of episodes, each of one searcher. docs/auto.md explains the design. */
#ifndef PYDE_AUTO_H
#define PYDE_AUTO_H

#include "methods/method.h"

extern const method_kind auto_method;

/* Turns a part off, so that benchmarks/auto_parts.py can measure what it contributes. False if no
 * part has that name. */
bool auto_leave_out(search_method *m, const char *name);

#endif
