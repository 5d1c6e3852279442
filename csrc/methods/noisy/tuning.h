/* The tuned numbers of noisy runs.
 *
 * Those marked "bbob" were tuned on its instances 4 to 10, with 2 to 20 variables, 150 to 30,000
 * calls, and normal noise of 0.1 to 10 or log-normal noise. Those marked "kinds" were tuned on the
 * other kinds of variable of benchmarks/noise.py, and a few like them. The page reports other
 * instances and seeds. The rest were set by reasoning. */
#ifndef PYDE_NOISY_TUNING_H
#define PYDE_NOISY_TUNING_H

/* ---- The size of a generation ---- */

#define CMAES_SIZE_PER_ROOT 0.45  /* bbob; times the root of the budget */
#define SIZED_FOR_GENES 10.0      /* bbob; with more, it is smaller in proportion */
#define BREEDER_SIZE_PER_ROOT 0.6 /* kinds */
#define LEAST_SIZE 1.5            /* bbob; times the tutorial's, if the budget pays for it: */
#define LEAST_SIZE_PER_ROOT 0.8   /* bbob */
#define SIZE_WITHOUT_BUDGET 2.0   /* times the tutorial's, and twice that for the breeder */
#define SIZE_OF_FREE_CALLS 64     /* where only generations are counted */
#define WORKERS_PER_MEMBER 2.0
#define RESTART_GROWTH 2.0
#define GROWS_ABOVE_SHARE 0.35 /* bbob, kinds; of noise in the ranks */
#define GROWTH_RATE 0.1        /* bbob; of its logarithm, per generation and unit of that share */
#define GROWTH_WITHOUT_BUDGET 3.0 /* the most within a round */
#define FEWEST_GENERATIONS 60     /* bbob, kinds; that the budget must pay for at a grown size */

/* ---- Longer steps against the noise: bbob ---- */

#define WIDENS_ABOVE_SHARE 0.4
#define WIDENS_WHILE_GAINING 0.6
#define GAINING_GENERATIONS 10 /* of memory, below which the search counts as gaining */
#define WIDENING_RATE 0.5

/* ---- Measuring the noise ---- */

#define TRIALS_PER_TWIN 10.0   /* bbob */
#define TWINS_REMEMBERED 10    /* bbob */
#define SHARE_PER_VARIANCE 1.5 /* bbob; the most, per unit of the noise's part in the variance */
#define NEGLIGIBLE_SHARE 0.02

/* ---- Rounds ---- */

#define FIRST_RADIUS 0.2 /* bbob */
#define RADIUS_AT_X0 0.1
#define NOTABLE_GAIN 0.2 /* bbob; in standard deviations of the noise, as are the next two */
#define CLEAR_DESCENT 10
#define AGREEING_GAP 0.5
#define MOST_LEVEL_NOISE 3.0
#define GAIN_ERRORS 2     /* bbob; standard errors, which a notable gain must have on top */
#define SHORT_MEMORY 4.0  /* times shorter than the long average's */
#define STALLED_SHARE 0.4 /* of a round, without a notable gain */
#define STALLED_NOISE_SHARE 0.25
#define STALLED_GENERATIONS 15
#define RESTART_NEEDS 3.0       /* bbob; times the calls of the round that it ends, */
#define NEEDS_PER_AGREEMENT 6.0 /* and more once restarts have found nothing new */
#define AGREEMENTS_NEEDED 2
#define NEAR_BOUND 1.5 /* standard deviations of the population */

/* ---- The breeder: kinds ---- */

#define PARENT_SHARE 0.25
#define MUTATIONS 1.0
#define FEW_VALUES 12

/* ---- The closing ---- */

#define FRESH_PER_ROOT 3.0 /* times the root of the budget, as is the next */
#define RACE_PER_ROOT 2.0  /* bbob */
#define FEWEST_FRESH 10    /* with fewer, 2.5 standard errors hardly cover 95% */
#define MOST_FRESH_SHARE 0.2
#define MOST_RACE_SHARE 0.08 /* bbob */
#define LONG_RACE_SHARE 0.1
#define FAVOURITE_LEAD 2.5      /* bbob, kinds; standard errors of a mean */
#define CLOSING_TIME_SHARE 0.06 /* at the least, of which the fresh calls get: */
#define FRESH_TIME_SHARE 0.04
#define WORTH_REOPENING 40 /* calls */
#define PACE_MARGIN 0.8    /* of the calls that the time left would seem to pay for */
#define CHECKS_SHARE 0.1   /* of the calls, for checks of the target that fail */

#endif
