"""The priors and the thresholds of the analysis that come from simulation or judgement, not from a paper.

Each names the script, and the study in it, that bears on it. Read them as `tuning.NAME`, so that
a study can try other values. After a change, rerun the studies in docs/validation/.
"""

# Measured: the study estimates the value that is needed. It takes thousands of draws to do so closely.

# By number of runs: how much each missing response raises the log of the outlier test's false-alarm rate.
# scripts/validation/derive_constants.py gap-penalty
GAP_PENALTY = {8: 0.0, 16: 0.125, 32: 0.125, 64: 0.05, 128: 0.025}

# How much moderate effects raise that log, per unit share of the contrasts that belong to no term.
# scripts/validation/derive_constants.py rest-penalty
REST_PENALTY = 0.35

# With d values estimated among m contrasts, limits widen by m / (m - d) to the power BASE + SLOPE / m, where an m
# below FEWEST counts as FEWEST. The SME needs a higher power than the ME, and sets it.
# scripts/validation/derive_constants.py allowance
ALLOWANCE_BASE = 0.3
ALLOWANCE_SLOPE = 13
ALLOWANCE_FEWEST = 7

# Lenth's PSE of infinitely many standard normal effects. scripts/validation/derive_constants.py pse-limit
PSE_LIMIT = 0.9983

# Trade-offs: the study measures what each candidate gains and loses, and the constant is a choice among them.

# A t test replaces Lenth's from ENOUGH_DF degrees of freedom, or from one when there are fewer than FEW_EFFECTS.
# The study shows the two tests about level at ENOUGH_DF. FEW_EFFECTS is a judgement that so few effects cannot be
# trusted to be sparse: where they are, the study has Lenth's test finding more than a t test on 1 or 2 df.
# scripts/validation/derive_constants.py enough-df
ENOUGH_DF = 4
FEW_EFFECTS = 7

# Dropping a bad run shrinks the error. The share (p / alpha) ** CAUTION of that shrinkage, on the log scale, is given
# back. scripts/validation/derive_constants.py caution
CAUTION = 0.35

# Of runs that tie as the bad one, one is named if its correction is this many times as probable as the next.
# scripts/validation/derive_constants.py decisive-odds
DECISIVE_ODDS = 20

# Priors: chosen, not derived. The study only checks how much is lost or gained at half and at twice the value.

# The outlier test. After a change, run scripts/build/make_critical_values.py.
# scripts/validation/derive_constants.py outlier-priors
ACTIVE_SCALE = 4.7  # the likeliest size of an active contrast, in sigmas; estimates of missing responses use it too
OUTLIER_PRIOR = 0.2  # the chance that an effect is active
OUTLIER_MAIN_BONUS = 0.15  # added for a main effect, times the share of contrasts that are not main effects
FAULT_SD = 5.0  # of the error in a faulty run, in sigmas

# Estimates of missing responses. scripts/validation/derive_constants.py missing-priors
MISSING_PRIOR = 0.1  # the chance that a main effect or a two-factor interaction is active
MISSING_HIGHER_PRIOR = 0.04  # the same for a longer interaction
MISSING_MAIN_BONUS = 0.3  # added for a main effect, times the share of effects that are interactions

# The conclusion's priors. They were chosen on the families `TUNED` in scripts/validation/known_truths.py and on the
# truths in wide_truths.py. conclusion_study.py and sweep_study.py measure them, and take others as NAME=VALUE.
SCALE_CHANCES = {"none": 0.70, "sqrt": 0.07, "ln": 0.18, "inverse": 0.03}
COUNT_SCALE_CHANCES = {"none": 0.45, "sqrt": 0.40, "ln": 0.14, "inverse": 0.01}  # for small counts
INVERSE_REACH = 1.5  # times the largest result: how far the runs can vouch for an inverse scale
LOGIT_CHANCE = 0.25  # offered as well for a per cent that passes 50

# The standard deviation of real main effects' coefficients, in sigmas, and the chance of each. One serves them all.
# scripts/validation/conclusion_study.py
# With many real terms, a coarser list would bend the estimate of sigma to fit the nearest size.
EFFECT_SIZES = {
    **{0.35: 0.04, 0.8: 0.07, 1.6: 0.28, 2.4: 0.19, 3.5: 0.15, 6.0: 0.1},
    **{10.0: 0.07, 20.0: 0.045, 40.0: 0.03, 100.0: 0.015, 300.0: 0.01},
}
LARGE_STUDY_SHRINK = 0.4  # people make more runs where effects are small: from 16 runs to 64, sizes fall by this power
INTERACTION_SIZE, CURVATURE_SIZE, SWEET_SPOT_SIZE = 0.8, 1.5, 2.0  # relative to that
SMALL_INTERACTION_SIZE = 0.12  # or this, in this share of the experiments of each size:
SMALL_INTERACTIONS_SHARE = {3.5: 0.15, 6.0: 0.35, 10.0: 0.5, 20.0: 0.55, 40.0: 0.6, 100.0: 0.6, 300.0: 0.6}
EFFECT_NOTCH = 2.5  # a coefficient within about this many standard errors of 0 hardly counts as real
CURVATURE_NOTCH, FAULT_NOTCH = 0.7, 2.0  # the same, in sigmas
MODEST_SHARE, MODEST_SIZE = 0.3, 5.0  # this share of real terms have at most this sd, in standard errors
FEW_MODEST_SHARE = 0.06  # or this share, where the interactions are small: then the main effects may all be large

# Which terms are real. scripts/validation/conclusion_study.py
NOTHING_REAL_CHANCE = 0.05
NO_HEREDITY_CHANCE = 0.1  # that a few terms are real whatever their order; otherwise the next five lines hold
MAIN_EFFECT_SHARE = (1.3, 1.5)  # a wide beta distribution near the 41 % that Li, Sudarsanam and Frey (2006) found
PAIR_CHANCES = (0.006, 0.045, 0.33)  # by how many parents are real; close to theirs
TRIPLE_CHANCES = (0.004, 0.006, 0.012, 0.025)
HIGHER_CHANCE = 0.005
INTERACTION_RATES = {1.0: 0.85, 0.04: 0.15}  # those three lines' chances are multiplied by one of these
CURVATURE_CHANCE = 0.3
SWEET_SPOT_CHANCES = {3: 0.05, 4: 0.01}  # that some corner of so many factors is one

# The dense rival, in which no term is zero. scripts/validation/sweep_study.py
DENSE_CHANCE = 0.25
DENSE_SIZE_CHANCES = (
    0.1,
    0.11,
    0.12,
    0.1,
    0.1,
    0.11,
    0.1,
    0.09,
    0.07,
    0.06,
    0.04,
)  # of each of EFFECT_SIZES, for its main effects
# The standard deviation of a pair over that of a main effect, and of each longer interaction over the one before; and
# whether interactions are in proportion to their factors' main effects.
DENSE_DECAYS = {
    (0.01, 0.1, True): 0.2,
    (0.04, 0.1, True): 0.2,
    (0.12, 0.15, True): 0.22,
    (0.3, 0.25, True): 0.18,
    (0.25, 0.15, False): 0.1,
    (0.7, 0.05, False): 0.1,
}
LEAST_IMPORTANCE = 0.15  # in that proportion, a factor with no main effect counts as this share of a typical one
DENSE_REAL = 2.3  # standard errors: a term whose true size is beyond this counts as real

# Axial runs are made where the response bends. There a slope may vanish while its factor's interactions do not.
# scripts/validation/surface_study.py measures these.
SQUARE_SHARE = (1.5, 1.5)  # a beta distribution of the share of the squares that are real
SCREENING_SQUARE_SHARE = (1.0, 3.0)  # the same where there are too few runs for a quadratic; more_levels_study.py
SURFACE_PAIR_CHANCES = (0.15, 0.2, 0.4)
QUADRATIC_PAIR_CHANCES = (0.01, 0.03, 0.2)  # as those, for a square times another factor
SURFACE_DENSE_CHANCE = 0.4
SURFACE_DENSE_DECAYS = {  # as DENSE_DECAYS, and then the standard deviation of a square over that of a main effect
    (0.04, 0.1, False, 0.06): 0.1,
    (0.15, 0.1, False, 0.2): 0.2,
    (0.1, 0.1, False, 0.6): 0.2,
    (0.4, 0.05, False, 0.6): 0.25,
    (1.0, 0.03, False, 1.5): 0.25,
}

# Bad runs. scripts/validation/conclusion_study.py
BAD_RUNS_EXPECTED = 0.12  # in an experiment
OUTLIER_SIZE, GROSS_OUTLIER_SIZE = 6.0, 60.0  # the standard deviation of a bad run's error, in sigmas
GROSS_OUTLIER_SHARE = 0.15
ANOTHER_BAD_RUN = 2.0  # how many times likelier a second bad run is than the first

# The noise. scripts/validation/conclusion_study.py
SPREAD_RATIO = 3.0  # of the noise at a factor's two levels, if it changes the spread
SPREAD_CHANCE, REPLICATED_SPREAD_CHANCE = 0.1, 0.3  # that one does; people replicate when they suspect so
# In a split plot: the standard deviation of the error that a whole plot's runs share, in sigmas, and its chance.
PLOT_SIZES = {0.3: 0.12, 1.0: 0.18, 2.2: 0.22, 4.5: 0.25, 9.0: 0.15, 20.0: 0.055, 50.0: 0.02, 150.0: 0.005}
# A few plots often hide their error behind effects that seem real. So for a range, each size's weight is multiplied by
# the standard deviation that it gives a new run, to this power.
PLOT_CAUTION = 0.6
PLOT_EFFECT_SIZE = 3.2  # standard errors: the least typical size of a real effect that is judged between whole plots
# That the repeats of one setting share an error: where most settings are repeated, and where only a few are. Then its
# sizes, as PLOT_SIZES has them. scripts/validation/misleading_study.py
DUPLICATES_CHANCE, LACK_OF_FIT_CHANCE = 0.3, 0.06
SETTING_SIZES = {1.0: 0.15, 2.2: 0.25, 5.0: 0.3, 12.0: 0.17, 30.0: 0.09, 100.0: 0.04}
# Fewer contrasts than this cannot tell a second error from several real effects, so only one of this size is weighed.
FEW_CONTRASTS, PLAIN_SETTING_SIZE = 11, 5.0
ROUNDING_WEIGHT = 0.2  # the noise is taken to be at least about this share of the variance of the rounding

# Shares, limits, covariates and noise factors. scripts/validation/special_data_study.py
BINOMIAL_CHANCE = 0.65  # that counts have just a binomial's variance; if not, the log of the ratio is exponential,
DISPERSION_TAIL = 0.35  # at this rate
RUN_ERROR_CHANCES = {
    0.0: 0.6,
    2.0: 0.25,
    15.0: 0.15,
}  # the variance that a run's parts share, over a typical binomial's
# Under FEW_CONTRASTS, an error beyond about this sd of the log odds keeps only this share of its chance.
LARGE_RUN_ERROR, LARGE_RUN_ERROR_SHARE = 0.2, 0.02
LOGIT_PENALTY_SD = 1.5  # of a coefficient; where no part failed, it expects about half a failure, as Firth's does
TOBIT_PENALTY_SD = 30.0  # in sigmas
LIMIT_REACH = 2.0  # sigmas: a limit that the fit passes by this much keeps half the weight of one that it just meets
HIDDEN_BY_LIMITS = 1.0  # times the largest effect: how much further out a setting may lie whose runs are all limits
# Results over a limit are often lifetimes, which multiply. An inverse would put them anywhere up to infinity.
RUN_OUT_SCALE_CHANCES = {"none": 0.45, "sqrt": 0.05, "ln": 0.5}
EXPANSION_CHANCE = 0.25  # a likelihood is expanded about the fit of the columns that are this probable
ROBUST_PAIR_CHANCES = (0.12, 0.35, 0.4)  # as PAIR_CHANCES, for control with noise: the study was made to find these
NOISE_ODDS = 4.0  # that a noise factor's main effect is real, over a control factor's
COVARIATE_CHANCE, DRIFT_CHANCE = 0.7, 0.1  # that each has an effect
COVARIATE_SIZE, MODEST_COVARIATE_SIZE = 20.0, 1.5  # the sd of that effect, in sigmas for one sd of the covariate
MODEST_COVARIATE_SHARE = 0.8
COVARIATE_NOTCH = 1.0  # as EFFECT_NOTCH
# For all the main effects on a covariate at once: below the first p the user is warned, and below the second only
# what the factors leave of it is adjusted for.
MOVES_COVARIATE, SURELY_MOVES_COVARIATE = 0.05, 0.01

# The conclusion's thresholds. scripts/validation/conclusion_study.py
RECORDED_SCALE = 0.3  # the recorded scale, being the plainest, is kept above this probability
SCALE_IN_RANGE = 0.05  # a scale that is less probable than this has no say in a range, whose tail it would set alone
POSSIBLE_TERM = 0.5  # a term is named above this probability
BACKING_ODDS = 3.0  # a term that passes an F test beside the other likely ones needs only this much lower odds
PARTLY_ALIASED_TERM = 0.33  # or this probability, where partial aliases share it out and the test must pool its error
POSSIBLE_DRIFT = 0.25  # above this, a drift may be what makes a run stand out
BAD_RUN = 0.45  # a run is named above this probability
HIDDEN_BAD_RUN = 0.18  # or above this among real effects and plain noise; both hold false accusations under 5 %
# A factor is free if its other level is expected to cost under this many sigmas, and one sigma with under this chance.
WORTH_SETTING, COSTLY_LEVEL = 0.25, 0.12
LEVEL_RIDGE = 1.5  # sigmas: a ridge whose far end is expected to cost more than this is a slope to the edge
OWN_SLOPE_WEIGHT = 1.0  # of its slope in the residuals, beside the posterior, for a factor that the model lacks
TEXTBOOK_RANGE_DF = 8  # a model that leaves so many degrees of freedom has a range that the conclusion's must hold
WORTH_STEADINESS = 1.0  # sigmas: what may be given up, unasked, for the level at which the runs scatter less

# Thresholds that rest on judgement; all are probabilities unless they say otherwise.
# scripts/validation/conclusion_study.py
FAR_BETTER_SCALE = 0.9  # the scales that the user did not name are mentioned above this
WORTH_A_SCALE = 3.0  # in log likelihood over the recorded scale, where the data are plentiful
BELIEVABLE_ALIAS = 0.1  # an alias is named if it has this share of its contrast's probability
BELIEVABLE_REMOTE_ALIAS = 1 / 3  # one longer by two factors, as ABC is than D, needs this share as the sole cause
ALSO_REAL = 0.6  # two aliases that are each this probable can hardly be mere alternatives
MOST_MAY_BE_REAL, NONE_MAY_BE_REAL = 0.15, 0.1  # both must be passed to leave it undecided
BEYOND_DOUBT = 0.99  # a term that cannot be put down to uneven scatter
LIKELY_BEND, LIKELY_SCATTER, LIKELY_SPOT = 0.5, 0.6, 0.6  # above these the Summary speaks of each
SURELY_BAD = 0.95  # a gross mistake is set aside above this, and the rest weighed again
BAD_FOR_LIMITS = 0.9  # upper limits take a run to be bad above this
SOME_RUN_IS_BAD = 0.7  # "one of these runs is bad"
CLEARLY_LIKELIER = 2.0  # of two runs that cannot both be bad, one is named if it is this many times as probable
TWIN_LIKELIER = 5.0  # or this many, for replicates, where the choice rests on the priors alone

# What runs must promise to be worth making, in standard deviations of one run (scripts/validation/whole_study.py).
WORTH_SEPARATING = 0.25  # what the settings lose, on average, by not knowing which alias is real
WORTH_EXPLORING, DEARER_EACH_BATCH = 0.31, 1.06  # the first batch's gain; and how much more each later one must promise
EXPLORING_RUNS = 5  # in a batch
# A batch's runs lie up to these many half ranges from the best run, in even steps from the first to the last. The near
# ones still tell something if the far ones go over a cliff.
FURTHEST_STEP, NEAREST_STEP = 4.0, 1.0
EXPLORING_REACH, IDLE_REACH = 2.5, 1.5  # of any one factor from the best run; and of an idle one from where it began
CLIMBING_REACH = 3.0  # the same, for the candidates that follow the surface uphill
LATER_STRIDE = 1.7  # those steps and reaches are so much longer once the first batch has felt its way
LIKELY_HARM, MUCH_WORSE = 0.2, 3.0  # no run has this chance of being so many sigmas worse than the start
TRUSTED_REACH = 0.7  # how far the advised settings may lie from the best run, in half ranges
SURE_GAIN = 0.9  # a factor leaves its start only for a gain of so many standard errors
WORTH_STRAYING = 0.1  # sigmas more, for one that is not known to matter to pass its first levels

# The Gaussian process of a whole study (scripts/validation/whole_study.py).
# Each prior is a median, and the standard deviation of the logarithm.
LENGTH_PRIOR = (7.0, 0.9)  # in half ranges. The rest are in standard deviations of the first design's results
SIGNAL_PRIOR = (7.0, 0.8)
NOISE_PRIOR = (0.3, 0.8)
SHIFT_PRIOR = (0.07, 1.0)  # between sittings; and the noise of a share, beyond a binomial's
PLOT_PRIOR = (0.15, 1.0)  # between whole plots; and a covariate's slope
LINEAR_TREND, QUADRATIC_TREND = 0.5, 0.25  # their variances, against the smooth part's
ODDS_OF_A_BLUNDER = 0.02  # in a run that was added
EVIDENCE_FOR_A_SCALE = 1.0  # in log likelihood over the recorded scale

# For the paths and the new designs that are asked for by name (scripts/validation/landscapes.py).
WORTH_LEAVING = 1.0  # a path's gain over the best tested settings, in standard deviations
# A recentred design is so wide that the response falls away by this much at a level, within so many old half ranges.
BEND_ACROSS_DESIGN, NARROWEST_DESIGN, WIDEST_DESIGN = 4.0, 0.5, 1.5
UNSEEN_BEND = 0.15  # a square that no run shows, against the slope: a top is seldom under 1.7 half ranges away

# Limits (scripts/validation/in_spec_study.py)
WINDOW_DOUBT = 0.1  # the most posterior chance that a response has twice the stated risk somewhere in a window
