#include "support/refuse.h"

#include <stdarg.h>
#include <stdio.h>

bool refuse(pyde_error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return false;
}
