/* Shares the workers of an asynchronous run among rounds that are under way at once. */
#ifndef PYDE_TRACKS_H
#define PYDE_TRACKS_H

#include "methods/auto/state.h"

/* The track whose point goes out next, which may begin a round; or NO_OWNER. */
int choose_track(auto_run *a);

/* Makes the track's population the run's, if its round leads or no other has one. */
void show_if_leading(track *t);

#endif
