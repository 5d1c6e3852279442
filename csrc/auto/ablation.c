#include "auto/ablation.h"

#include "engine/run.h"

bool auto_leave_out(pyde_run *run, const char *name) {
    static const char *const names[] = {[PART_EVOLUTION] = "evolution",
                                        [PART_GAUSSIAN] = "gaussian",
                                        [PART_MOVES] = "moves",
                                        [PART_ANNEALING] = "annealing",
                                        [PART_WORTH] = "worth",
                                        [PART_REFINE] = "refining",
                                        [PART_HOP] = "hops"};
    for (unsigned part = 0; part < sizeof names / sizeof *names; part++)
        if (strcmp(name, names[part]) == 0)
            run->settings.left_out = 1u << part;
    return run->settings.left_out != 0;
}

bool may_use(const pyde_run *run, auto_part part) {
    return !(run->settings.left_out >> part & 1);
}
