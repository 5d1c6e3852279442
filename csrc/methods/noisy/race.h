/* Picks one of several entrants by successive halving, and then measures it with calls that had no
 * part in the choice. The first entrant is the favourite, which only a clear lead can beat.
 *
 * It takes answers one by one and in any order, and never has to wait for one. */
#ifndef PYDE_RACE_H
#define PYDE_RACE_H

#include "methods/method.h"

/* Its options point to an int, the number of outputs in an answer. */
extern const searcher_kind race_searcher;

void race_clear(searcher *s);

/* Passes over a point that has entered already, and any for which there is no room. `known` is
 * what a call there gave, or FAILED_SCORE; it serves only to replace a winner that is infeasible.
 */
void race_enter(searcher *s, const double *row, score known);

/* Begins the halving, which is to take about that many calls. */
void race_begin(searcher *s, double calls);

/* Ends the halving now, if it is still under way. */
void race_decide(searcher *s);

bool race_is_decided(const searcher *s);

/* The most trials that the next batch may have. */
void race_allow(searcher *s, double trials);

/* Of a decided race: how many fresh calls were answered, and what they or the halving showed. The
 * last is false if no such call gave a value. */
double race_fresh_calls(const searcher *s);
finding race_heats(const searcher *s);
bool race_result(const searcher *s, finding *answer);

#endif
