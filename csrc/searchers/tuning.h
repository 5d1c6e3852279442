/* The tuned numbers of method="auto" and of its searchers. Each group names the pages of
 * benchmarks/ whose problems it was tuned on, so a figure on those pages is not an independent
 * check of it. Constants that come from a paper, or from arithmetic, stand with their formulas.
 *
 * "Per gene" counts evaluations, a "share" is one of the budget, and a "radius" one of the box. */
#ifndef PYDE_TUNING_H
#define PYDE_TUNING_H

/* ---- The kinds of round and their claims on the budget: auto_cec, auto_coco, auto_discrete and
 * auto_unaided together ---- */

#define DESCENT_WEIGHT 0.25 /* beside the weight 1 of CMA-ES; also 1 if the run is open-ended */
#define CONSTRAINED_DESCENT_FACTOR 0.1 /* a descent stops at the first constraint that it meets */
#define MOVES_WEIGHT 2.0
#define MOVES_WEIGHT_BESIDE_CMAES 0.1
#define CONSTRAINED_EVOLUTION_WEIGHT 3.0
#define REFINE_WEIGHT 0.1
#define HOP_WEIGHT_ON_REALS 0.25
#define CHAMPION_BONUS 1.5 /* for the kind that found the best point */
#define OUTDONE_CMAES_WEIGHT 0.2
#define DESCENT_NEEDS_PER_GENE 3
#define EVOLUTION_NEEDS_PER_GENE 1000 /* where CMA-ES could take its place */
#define LARGEST_ROUND 0.95            /* of what is left */
#define SAMPLE_PER_GENE 2
#define SAMPLE_BASE 4
#define LARGEST_SMALL_SAMPLE 100

/* ---- When restarts agree: auto_unaided and everyday ---- */

#define SAME_VALUE 1e-11 /* of the way down from the best sampled value */
#define SAME_PLACE 1e-4  /* radius */
#define AGREEMENTS 2
#define CONSTRAINED_AGREEMENTS 4
#define EFFORT_BASE 3000.0 /* evaluations without a better minimum */
#define EFFORT_PER_GENE 200.0
#define DOUBTFUL_EFFORT_PER_GENE 3000.0 /* if they end on a bound, or in an endless valley */
#define UNANIMOUS_EFFORT 0.7            /* its factor if no round ended anywhere else */
#define EFFORT_PER_POINT 20             /* its limit in a small space */
#define EFFORTS_IN_BUDGET 3
#define EFFORT_OF_EACH_KIND 0.3

/* ---- Descents: auto_coco and auto_unaided ---- */

#define OPENING_GRADIENTS 150.0 /* allowed to the descent that opens a run with a budget */
#define OPENING_SHARE 0.45
#define DESCENT_GRADIENTS 450.0
#define RESTART_RADIUS 0.1
#define HOP_RADIUS 0.02
#define POLISH_RADIUS 1e-3
#define POLISH_GRADIENTS 30.0 /* kept for the last polish, within the next two shares */
#define LEAST_POLISH_SHARE 0.01
#define MOST_POLISH_SHARE 0.05
#define FEW_REALS 16   /* that are always worth a probe each, to learn about them */
#define SLOW_STEP 1e-3 /* of the lag behind the rival */
#define SLOW_STEPS_ALLOWED 2

/* ---- L-BFGS on sloppy models: petab, auto_coco and auto_unaided ---- */

#define SENSITIVITY_PAIRS 10
#define SENSITIVITY_KEPT 0.7   /* from one pair to the next */
#define LEAST_SENSITIVITY 1e-4 /* of the greatest, as all sensitivities are */
#define FULL_SENSITIVITY 0.1   /* below which a variable moves further */
#define DORMANT_SENSITIVITY 1e-2
#define STALLED_GAIN 0.02  /* of a typical one */
#define PLATEAU_HEIGHT 0.1 /* likewise */
#define WAKING_LOSS 10.0   /* heights, by which waking may raise the value */
#define STEPS_BETWEEN_WAKINGS 3
#define VAIN_WAKINGS 1
#define EDGE_HALVINGS 4
#define LEAST_EDGE_ROOM 0.3 /* radius; towards a nearer bound no edge is sought */
#define DOUBTFUL_GAIN 0.1   /* of what the slope promised */

/* ---- L-SRTDE: auto_cec; for integers auto_coco; under constraints auto_unaided ---- */

#define MEMBERS_PER_GENE 20
#define FULL_EVOLUTION_PER_GENE 10000.0 /* the length that MEMBERS_PER_GENE suits */
#define FIRST_EVOLUTION_PER_GENE 200.0  /* in an open-ended run */
#define FIRST_CONSTRAINED_EVOLUTION_PER_GENE 1500.0
#define DISCRETE_SHARE_CUT 0.68 /* off LARGEST_ROUND, if all variables are discrete */
#define DISCRETE_EXTRA_MEMBERS 2.4
#define FEWEST_MEMBERS 20
#define FEWEST_GENERATIONS 30
#define GATHERED_RADIUS 1e-3
#define UNFREEZE_CHANCE 0.2
#define LSRTDE_HOPELESS_MARGIN 0.01 /* see has_converged */
#define CONSTRAINED_F_RISE 0.3
#define CONSTRAINED_F_SPREAD 0.15
#define EPSILON_ENDS 0.7 /* of the episode */
#define EPSILON_RANGE 14 /* it has then fallen by this power of e */

/* ---- Kinks: the applied problems of auto_cec ---- */

#define KINK_SHORTFALL 4.5 /* see lbfgs_shortfall */
#define LONG_RUN_KINK_SHORTFALL 7.0
#define KINK_MEMORY 33.0 /* steps */
#define KINKED_CMAES_SIZE 4.0
#define KINKED_CMAES_PER_GENE 1300.0 /* before the evolution */
#define KINKED_EVOLUTION_SHARE 0.5   /* in place of LARGEST_ROUND */

/* ---- Groups of variables: auto_cec ---- */

#define LINKAGE_SHARE 0.03 /* the most that measuring them may take */
#define LINKAGE_STEP 0.02  /* radius */
#define LEAST_LINKS 1e-5, 0.01, 0.1, 0.3
#define LARGEST_GROUP 0.7 /* of the reals */
#define GROUP_WEIGHT 8.0
#define LOOSE_GROUP_WEIGHT 0.5 /* if weak links join them */
#define GROUP_PER_GENE 500.0   /* times the root of the group's size */
#define GROUP_EXTRA_MEMBERS 1.5
#define GROUP_DOUBLINGS 0.5 /* per turn */

/* ---- CMA-ES: auto_coco; the refining rounds also auto_cec ---- */

#define CMAES_PER_GENE 100.0 /* the least in which one of the usual size gets anywhere */
#define CMAES_FIRST_SIZE 1.4 /* times the tutorial's; it doubles this often in a round: */
#define CMAES_DOUBLINGS 0.7
#define CMAES_FIRST_MIXED_SIZE 2.0 /* with integers, many restarts pay more than large ones */
#define CMAES_MIXED_DOUBLINGS 0.05
#define CMAES_CONSTRAINED_SIZE 3.0
#define CMAES_MIRRORS_BELOW 5  /* usual runs that the rest of the budget would pay for */
#define CMAES_FIRST_SIGMA 0.85 /* of the sample's spread */
#define CMAES_BASE_GENERATIONS 100
#define CMAES_LEARNING_GENERATIONS 25 /* times (n + 3)^2 / sqrt(lambda) */
#define LONG_RUN_PER_GENE 5000.0
#define CMAES_SHARE_OF_LONG_RUN 0.03 /* before the evolution */
#define CMAES_BEFORE_EVOLUTION 500.0 /* per gene, in a shorter run */
#define LEARNING_RATE_FACTOR 2       /* times the tutorial's c_mu; constraints mislead it */
#define LEAST_CELL_SPREAD 0.22       /* of an integer */
#define SETTLED_CELL_SPREAD 0.1
#define CMAES_HOPELESS_MARGIN 0.15
#define CMAES_IDLE_WINDOWS 4
#define REFINING_RADII 0.02, 0.04, 0.003, 0.08 /* in turns, */
#define REFINING_SIZES 3, 10, 2, 4             /* each with this multiple of the usual size */
#define REALS_PER_REFINING_SIZE 4.0

/* ---- Local moves: auto_discrete; on reals auto_cec ---- */

#define MOVES_BATCH 8
#define MOVES_PER_REAL 20 /* counted as its neighbours */
#define MOVES_PER_INTEGER 8
#define REFINING_SWEEPS 3 /* of the neighbours, without a gain */
#define PATIENCE_BASE 50
#define PATIENCE_PER_GENE 10.0
#define PATIENCE_PER_MEMBER 300.0 /* of a subset */
#define PATIENCE_SHARE_ON_REALS 0.03
#define ANNEALING_SWEEPS 100
#define OPEN_ENDED_ANNEALING_SWEEPS 2
#define COOLING 2.5 /* the temperature falls by this power of e */
#define GAIN_MEMORY 10
#define MOVE_MEMORY 2000.0
#define REAL_STEP_RANGE 4 /* the shortest is this power of e shorter than the box */
#define TOURNAMENT_SIZES 6
#define COST_NOISE 0.05 /* variance of what the items' costs do not explain */
#define COST_FORGETTING 0.5
#define COST_OUTLIER 8.0 /* typical costs */
#define COST_UNIT_MEMORY 200

/* ---- Basin hopping and the sieve: auto_coco and auto_unaided ---- */

#define ARCHIVE_SIZE 32
#define SIEVE_NEEDS_MEMBERS 4
#define SIEVE_BATCH 16
#define SIEVE_GREED 2.0
#define HOP_GREED 6.0
#define HOP_MOVES_ANOTHER_INTEGER 0.4
#define HOP_MOVES_REALS_TOO 0.3
#define LONGEST_HOP 0.2 /* radius */
#define HOP_RANGE 2.5   /* the shortest is this power of e shorter */

/* ---- SQP, wide boxes and plateaus: constraints and hard_cases ---- */

#define SQP_WEIGHT 2.0
#define SQP_HEAD_START 50.0 /* per gene and weight, before another kind has its turn */
#define SQP_HOP_WEIGHT 1.0
#define SQP_CMAES_PER_GENE 50.0 /* its first round, which SQP then finishes */
#define SQP_RADIUS 0.3
#define SQP_BOLD_RADIUS 5.0 /* of every other restart */
#define SQP_RETREAT 0.35    /* between the lengths of a line search */
#define SQP_SLOW_STEPS_ALLOWED 4
#define SQP_SAME_VALUE 1e-8     /* in place of SAME_VALUE */
#define PENALTY_FACTOR 1.5      /* times a multiplier, in the merit function */
#define SLACK_STIFFNESS 1e4     /* of missing a linearised constraint, beside that of a step */
#define STRETCHES_UNTIL 0.8     /* of its course, an evolution takes up a raised budget */
#define HORIZON_ONCE_RAISED 0.3 /* a raised budget is taken to be raised again, by this */
#define PLATEAU_WIDTH 0.1       /* the least radius */
#define PLATEAU_ROUNDING 1e-12
#define PLATEAU_SHARE 0.2 /* of the uniform samples, that makes their best value a plateau's */

/* ---- Asynchronous runs: many_workers, with 10 variables on 8 and 64 workers ---- */

#define SAMPLE_QUORUM 0.7      /* of its first pass */
#define SAMPLE_PATIENCE 10     /* further answers per worker, after which it waits no longer */
#define OVERDUE_PER_WORKER 3.0 /* answers to others, after which a step's points go out again */
#define MOST_PASSES 3
#define LENGTHS_PER_WORKER 0.25 /* of a line search */
#define MOST_LENGTHS 7
#define ENOUGH_LENGTHS 4             /* to need no second round */
#define SLOW_STEP_BESIDE_OTHERS 0.02 /* as SLOW_STEP, with more workers than a gradient needs */
#define POLISH_CALLS_PER_WORKER 30.0
#define NARROW_SHARE 0.25 /* of the workers, for descents, hops and scans */
#define SCAN_WEIGHT_ON_REALS 2.0
#define SCAN_SWEEPS_ON_REALS 2 /* as REFINING_SWEEPS */
#define SCAN_WORKERS_PER_GENE 2.0
#define NEIGHBOURS_PER_WORKER 4.0 /* of the local moves */
#define WORKERS_PER_TRIAL 2.0     /* of its batch, that CMA-ES or L-SRTDE can use well */
#define LEAST_MEMBERS_PER_WORKER 0.5
#define CROWDED_EVOLUTION_NEEDS_PER_GENE 3000
#define LAMBDA_PER_WORKER 0.7
#define MOST_LAMBDA_PER_GENE 20.0
#define LAMBDA_DOUBLINGS 0.5 /* per round, until it has doubled once */
#define CENTRE_SHARE 0.25    /* of a sample, at whose mean CMA-ES starts, */
#define CENTRED_SIGMA 0.7    /* with this times CMAES_FIRST_SIGMA */
#define TRUSTED_TAU 0.6      /* between CMA-ES's model and new answers, */
#define TESTED_SHARE 0.75    /* of which it is tested on the better ones */
#define MOST_TRUST 8.0
#define TRUST_KEPT 0.5 /* after a miss */

/* ---- Gauss-Newton: petab, nist and everyday. A variance is the value per residual ---- */

#define LEAST_COSINE 0.001 /* between a column and the residuals, in the trust region's scaling */
#define SCALING_KEPT 0.5   /* from one Jacobian to the next */
#define LONGEST_MOVE 0.12  /* radius, of any one variable; it grows while the model is exact */
#define EXACT_RATIO 0.03   /* of a step's gain to the model's, off 1 */
#define GOOD_RATIO 0.6
#define POOR_RATIO 0.25
#define RADIUS_GROWS 2.0
#define RADIUS_SHRINKS 0.3
#define MOST_RADII 3           /* that workers try at once */
#define CORRECTS_BELOW 0.75    /* that ratio */
#define LONGEST_CORRECTION 0.5 /* of the step */
#define CORRECTION_WORTH 0.2   /* of the planned gain */
#define UPDATE_WORTH 0.2       /* of the gain per call */
#define UPDATES_PER_VARIABLE 2
#define LEAST_GAIN 1e-11       /* of the value, for a step to be tried; */
#define LEAST_GAIN_OF_LAG 1e-5 /* and of the lag behind the rival */
#define IDLE_GAIN 1e-9         /* of the value, from a Jacobian */
#define SLOW_JACOBIAN 0.03     /* of the lag */
#define SLOW_JACOBIANS_ALLOWED 3
#define FAIR_PART 0.03    /* of the calls that are left */
#define UNSEEN_GAIN 0.05  /* variances */
#define SETTLED_GAIN 1e-2 /* variances; a slow descent then counts as a local minimum */

/* ---- The plan of a fit, and recombination: petab, nist and everyday ---- */

#define FIT_SAMPLE_BASE 2
#define FIT_SAMPLE_PER_GENE 0.5
#define SAMPLE_GROWTH 0.15       /* of its first size, with each round */
#define CANCELLATION_POWER 0.15  /* see finish_projection */
#define RECOMBINATION_WAITS 30.0 /* per gene, of restarts */
#define OTHERS_IN_FIT 0.1        /* times their usual weights */
#define OTHERS_WAIT 500.0
#define ROUGH_DESCENTS_ALLOWED 4
#define SAME_FIT_IN_VARIANCES 1e-3
#define FIT_EFFORT_PER_GENE 100.0
#define RUGGED_FIT_EFFORT_PER_GENE 1000.0 /* more, if nearly all restarts end elsewhere */
#define RECOMBINATION_BATCH 4
#define RECOMBINATION_GREED 1.5 /* a minimum is drawn by this power of its rank */
#define SAME_LEVEL 0.003        /* of the way up to the last quartile of the ends */
#define MOST_REDRAWN 0.6        /* of the reals */
#define WIDEST_SHAKE 0.2        /* radius */
#define REDRAWN_AT_BOUND 0.7

#endif
