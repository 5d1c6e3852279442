#include "methods/noisy/evolution.h"

#include "methods/noisy/tuning.h"
#include "searchers/breeder.h"
#include "searchers/cmaes.h"

void evolution_lay_out(evolution *e, search_method *m, store *memory) {
    const search_space *space = &m->context->space;
    search_space reals = *space;
    reals.integer_count = 0;
    bool has_cmaes = cmaes_dimension(&reals) > 0;
    const breeder_options breeding = {PARENT_SHARE, MUTATIONS, FEW_VALUES, has_cmaes};
    if (has_cmaes)
        enlist(m, &e->cmaes, &cmaes_searcher, &reals, 0, memory);
    if (!has_cmaes || space->integer_count + space->group_count > 0)
        enlist(m, &e->breeder, &breeder_searcher, &breeding, 0, memory);
    size_t both = e->cmaes.note_size + e->breeder.note_size;
    m->note_size = both > m->note_size ? both : m->note_size;
}

searcher *evolution_face(evolution *e) {
    return e->cmaes.kind ? &e->cmaes : &e->breeder;
}

void evolution_start(evolution *e, const search_start *from, bool constrained) {
    e->cmaes.brief.constrained = constrained;
    if (e->cmaes.kind)
        cmaes_searcher.start(&e->cmaes, from);
    if (e->breeder.kind)
        breeder_searcher.start(&e->breeder, from);
}

static cohort with_breeder_notes(const evolution *e, const cohort *trials) {
    cohort view = *trials;
    view.notes += e->cmaes.note_size;
    return view;
}

void evolution_propose(evolution *e, cohort *trials) {
    if (e->cmaes.kind)
        cmaes_searcher.propose(&e->cmaes, trials);
    if (!e->breeder.kind)
        return;
    cohort view = with_breeder_notes(e, trials);
    breeder_searcher.propose(&e->breeder, &view);
    trials->size = view.size;
}

bool evolution_absorb(evolution *e, const cohort *answers, bool is_noisy, bool constrained) {
    const cohort view = with_breeder_notes(e, answers);
    bool goes_on = !e->breeder.kind || breeder_searcher.absorb(&e->breeder, &view);
    if (!e->cmaes.kind)
        return goes_on;
    e->cmaes.brief.constrained = constrained;
    /* It gives up when its best draw stands for long, as a lucky one does. */
    return cmaes_searcher.absorb(&e->cmaes, answers) || (is_noisy && cmaes_is_sound(&e->cmaes));
}

void evolution_steer(evolution *e, int size, double factor) {
    if (e->cmaes.kind) {
        cmaes_resize(&e->cmaes, size);
        cmaes_widen(&e->cmaes, factor);
    }
    if (e->breeder.kind) {
        breeder_resize(&e->breeder, size);
        breeder_widen(&e->breeder, factor);
    }
}

bool evolution_is_lost(const evolution *e) {
    return (e->cmaes.kind && e->cmaes.saved->lost) || (e->breeder.kind && e->breeder.saved->lost);
}
