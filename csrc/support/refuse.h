#ifndef PYDE_REFUSE_H
#define PYDE_REFUSE_H

#include <stdbool.h>

#include "pyde.h"
#include "support/platform.h"

/* Writes the message and returns false, so that a check reads `return ok || refuse(...)`. */
PRINTF_LIKE(2) bool refuse(pyde_error *error, const char *format, ...);

#endif
