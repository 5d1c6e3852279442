/* The papers' methods: one composed searcher, and then the closing polish if it is wanted. */
#ifndef PYDE_PRESETS_H
#define PYDE_PRESETS_H

#include "methods/method.h"
#include "searchers/composed/parts.h"

typedef enum { METHOD_AUTO, METHOD_DE, METHOD_DEEP, METHOD_DEIE, METHOD_CAPR } method_name;

enum { DE_POPSIZE_PER_VARIABLE = 10, DEEP_REPLACE_EVERY = 24, DEEP_REPLACE_COUNT = 2 };

/* `generations` and `rule` end a run that was given no budget. */
typedef struct {
    de_parts parts;
    int generations;
    rule_kind rule;
} preset;

extern const preset presets[];

/* Its options are de_parts. */
extern const method_kind preset_method;

enum { EVOLUTION_OWNER, POLISH_OWNER };

#endif
