"""The worksheet formulas. Each takes rows of cells and returns rows, the first a header.

The first paragraph of a docstring is the Function Wizard's text; the rest goes in the reference page.
Imports are late, so that a process's first formula waits only for its own analysis.
"""

from typing import TYPE_CHECKING, Any

from .base.errors import TwoLevelError
from .declaration import formula
from .output import tables
from .output.tables.table import Table
from .reading.effect_list import read_effects
from .reading.reader import read
from .requests import arguments

if TYPE_CHECKING:
    from .model.selection import Model

RANGE = "The factor columns and the response, or one column of responses in standard order."
PLAN = "The factor columns. No response is needed."
RESPONSE = 'The response column\'s name, if there are several. "ln(Rate)" analyses its logarithm.'
ALPHA = "The risk of a false alarm. Default 0.05."
MODEL = (
    'Terms such as "A C AC A^2", a highest order such as 2, "all", "quadratic", "active", "project", or '
    '"conclusion" for the Summary\'s. '
    "Default: chosen for you."
)
GOALS = "In place of goal: a goal for each of several responses, as for TL_COMPROMISE."
GOAL = '"max", "min", "within" or a target value. Default: that in the heading, such as [goal=min], or else "max".'
LIMITS = 'Goals as for TL_COMPROMISE, or text: "Weight=245..255, Cost=..35". Default: the limits in the headings.'
EFFECT = "The size of effect that matters: the change in the response from low to high."
PLOT_SIGMA = "In a split plot, the standard deviation of the error that each reset adds. Default: the same as sigma."
SIGMA = "The standard deviation of one run, if known from experience. It replaces the residual in the tests."


def _model(range: Any, model: Any, response: Any, sigma: Any = None) -> "Model":
    from .output import requested

    return requested.requested_model(arguments.experiment(range, response), model, sigma)


@formula(range=RANGE, goal=GOAL, response=RESPONSE)
def TL_CONCLUSION(range: Any, goal: Any = None, response: Any = None) -> Table:
    """What the data show: the scale, the effects that matter, any bad run, the best settings and what to expect there.

    | Kind | Item | Value | Probability |
    |---|---|---|---|
    | `scale` | `none`, `ln`, `sqrt`, `inverse` or `logit` | | that it is the right one |
    | `term` | each one that matters or may matter | its effect on that scale | that it, not an alias, is real |
    | `covariate` | each one, and `Run order` for a drift | its slope, if adjusted for | that it is real |
    | `run` | the number of each bad run | the proposed value | that it is bad |
    | `setting` | each factor | its level, `free` or `noise` | |
    | `prediction` | `Predicted`, `Lower`, `Upper` | for one confirming run, 95 % | |
    | `prediction` | `Noise SD`, with noise factors | the spread that they add there | |

    Best is each factor's best level, a free one's too, and the prediction is for those levels; the note says how much
    the other level may cost. Runs and predictions are in the response's own units; for
    [a count out of n](special-data.md#pass-or-fail), they are shares. Probability is empty where the data
    are so plentiful that classical tests decide.
    For a factor of [three or more labels](special-data.md#more-levels-and-labels), the effect is the widest gap
    between their means. [Methods](methods.md#bayesian-model-averaging) says how it is calculated.
    """
    from .advice.conclusion import conclude
    from .advice.options import Options

    conclusion = conclude(arguments.experiment(range, response), Options(**arguments.goal_options(goal)))
    return tables.conclusion_tables.conclusion_table(conclusion)


@formula(
    range=RANGE,
    goal=GOAL,
    response="The response column's name. Default: every response.",
    goals=GOALS,
)
def TL_SUMMARY(range: Any, goal: Any = None, response: Any = None, goals: Any = None) -> Table:
    """The findings in plain words, as on the report's Summary sheet: the answer first, then what to do."""
    from .advice.options import Options
    from .output.tables.conclusion_tables import summary_table
    from .reading.grid import as_cells
    from .requests.study import study, with_goals

    options = Options(response=arguments.text(response, "response"), **arguments.goal_options(goal))
    cells = as_cells(range)
    return summary_table(study(cells, with_goals(options, cells, goals)))


@formula(range=RANGE, response=RESPONSE)
def TL_EFFECTS(range: Any, response: Any = None) -> Table:
    """The effect of each factor and interaction: the mean response at its high level less that at its low level.

    Coefficient is half the effect. Percent is the term's share of the total sum of squares. Aliases lists the other
    terms that the same contrast measures, shortest first.
    With [more than two levels](special-data.md#more-levels-and-labels) the effects are
    by least squares, from the lowest setting to the highest.
    """
    return tables.effect_tables.effects_table(arguments.plain_experiment(range, response))


@formula(
    range="The data as for TL_EFFECTS, TL_EFFECTS' result, or a column of effects whose length is not a power of 2.",
    alpha=ALPHA,
    critical='"t" for the published limits (default), or "simulated" for limits whose error rates are as stated.',
    response=RESPONSE,
)
def TL_LENTH(range: Any, alpha: Any = None, critical: Any = None, response: Any = None) -> Table:
    """Which effects stand out from the noise in an experiment without replicates, by Lenth's method.

    PSE estimates the standard error of an effect. The verdict is `active` beyond SME, the margin that allows for
    looking at every effect, `possible` beyond ME, the margin for one effect, and otherwise `inactive`. When the PSE is
    0 it is `no estimate of noise`. Effects confounded with blocks are left out. In a
    [split plot](special-data.md#split-plots) the effects between whole plots and those within them are judged apart.
    """
    level, simulated = arguments.alpha(alpha), arguments.simulated(critical)
    if listed := read_effects(range):
        if arguments.values(response):
            raise TwoLevelError("These cells are effects already, so 'response' can choose nothing. Leave it out.")
        return tables.effect_tables.listed_lenth_table(listed, level, simulated)
    return tables.effect_tables.lenth_table(arguments.plain_experiment(range, response), level, simulated)


@formula(range=RANGE, alpha=ALPHA, response=RESPONSE)
def TL_LGB(range: Any, alpha: Any = None, response: Any = None) -> Table:
    """Which effects lie above the line of the half-normal plot, by the Lawson-Grimshaw-Burt test.

    An effect is active if its coefficient exceeds Limit and Rn exceeds Critical. Critical is the published value where
    one exists, and otherwise the simulated one.
    """
    return tables.effect_tables.lgb_table(arguments.plain_experiment(range, response), arguments.alpha(alpha))


@formula(range=RANGE, response=RESPONSE)
def TL_GAPOUTLIER(range: Any, response: Any = None) -> Table:
    """Looks for one bad run by the published gap test and proposes a corrected value. For 8, 16 or 32 runs.

    The test raises a false alarm in about one clean 16-run experiment in six; TL_OUTLIER holds its stated rate. Runs
    that tie are all marked, and their corrections are alternatives.
    """
    from .classical.outliers.daniel_gap import gap_finding

    return tables.run_tables.gap_outlier_table(gap_finding(arguments.plain_experiment(range, response)))


@formula(range=RANGE, response=RESPONSE)
def TL_GAPTEST(range: Any, response: Any = None) -> Table:
    """The figures behind TL_GAPOUTLIER: the gap in the normal plot and its test, pass by pass.

    Gap and PSE are on the scale of coefficients. The second pass is made only if the first is significant.
    """
    from .classical.outliers.daniel_gap import gap_finding

    return tables.run_tables.gap_test_table(gap_finding(arguments.plain_experiment(range, response)))


@formula(range=RANGE, half="TRUE for a half-normal plot of the effects' sizes. Default FALSE.", response=RESPONSE)
def TL_NORMALPLOT(range: Any, half: Any = None, response: Any = None) -> Table:
    """The points of a normal or half-normal plot of the effects, ready for a scatter chart."""
    return tables.effect_tables.normal_plot_table(
        arguments.plain_experiment(range, response), arguments.flag(half, "half")
    )


@formula(range=RANGE)
def TL_DESCRIBE(range: Any) -> Table:
    """How the table was read: the role of each column, which levels are low and high, and the design."""
    return tables.design_tables.describe_table(read(range))


@formula(range=PLAN, order="The longest interaction to list. Default: as many as fit in a cell.")
def TL_ALIASES(range: Any, order: Any = None) -> Table:
    """What each effect is mixed with, and what is confounded with blocks.

    A chain that does not fit in a cell ends in `… (cut)`. In any design but a regular fraction, each interaction or
    square comes with the share of it that enters the effect. Where three or more labels take part, that is the most
    that the share can be, and has no sign.
    """
    return tables.design_tables.aliases_table(read(range).plan, arguments.whole(order, "order", 1, 1000))


@formula(range=RANGE, response=RESPONSE)
def TL_YATES(range: Any, response: Any = None) -> Table:
    """The columns of Yates' algorithm, from the mean response at each setting in standard order to the effects."""
    return tables.effect_tables.yates_table(arguments.plain_experiment(range, response))


@formula(range=RANGE, model=MODEL, response=RESPONSE, sigma=SIGMA)
def TL_ANOVA(range: Any, model: Any = None, response: Any = None, sigma: Any = None) -> Table:
    """The analysis of variance of a model, with lack of fit, curvature and blocks where the design has them.

    Sums of squares are adjusted for the other terms. With blocks, the rows of the stratum `Between blocks` divide up
    the row `Blocks`. The row `Total` carries R², plain, adjusted and predicted. In a
    [split plot](special-data.md#split-plots) each term is tested against the `Residual` of its own stratum.
    """
    from .output import requested

    return requested.requested_anova(arguments.experiment(range, response), model, sigma)


@formula(range=RANGE, model=MODEL, alpha=ALPHA, response=RESPONSE, sigma=SIGMA)
def TL_COEFFICIENTS(range: Any, model: Any = None, alpha: Any = None, response: Any = None, sigma: Any = None) -> Table:
    """A model's coefficients for factors coded -1 and +1, with their tests and confidence limits.

    Natural holds the same equation in the factors' own units; a factor with two labels for levels stays -1 and +1, and
    one with [more](special-data.md#more-levels-and-labels) has a coefficient for each label but the last.
    """
    return tables.model_tables.coefficients_table(_model(range, model, response, sigma), arguments.alpha(alpha))


@formula(range=RANGE, model=MODEL, response=RESPONSE)
def TL_RESIDUALS(range: Any, model: Any = None, response: Any = None) -> Table:
    """Each run's fitted value and residual under a model.

    Studentized is the residual over its standard error. Deleted is the same with the error estimated without that run.
    """
    return tables.model_tables.residuals_table(_model(range, model, response))


@formula(range=RANGE, model=MODEL, response=RESPONSE)
def TL_DIAGNOSTICS(range: Any, model: Any = None, response: Any = None) -> Table:
    """Checks a model for large residuals, non-additivity, non-normality and drift, and suggests a transformation."""
    from .model.model_checks import check_model

    return tables.model_tables.diagnostics_table(check_model(_model(range, model, response)))


@formula(range=RANGE, term='A factor or an interaction, such as "AC".', model=MODEL, response=RESPONSE)
def TL_MEANS(range: Any, term: Any, model: Any = None, response: Any = None) -> Table:
    """The mean response at each level of a term, and the least difference between two means that is significant.

    The LSD is at 5 % and uses the model's error. If the means are not equally precise, it is the largest over pairs.
    """
    return tables.model_tables.means_table(_model(range, model, response), arguments.text(term, "term"))


@formula(
    range=RANGE,
    settings='Factor names with values under or beside them, values alone in factor order, or text: "A=1, C=-1".',
    model=MODEL,
    response=RESPONSE,
)
def TL_PREDICT(range: Any, settings: Any, model: Any = None, response: Any = None) -> Table:
    """The response to expect at settings given in the factors' own units, with 95 % limits.

    Lower and Upper are for one new run; MeanLower and MeanUpper are for the long-run mean. Without `model`, or with
    `"conclusion"`, the value is that of the Summary's equation, and the limits allow for doubt about the scale, the
    terms and the runs. With another they are by least squares. Either way they keep within the response's
    bounds, and a transformed response is converted back. Factors that do not matter may be left out. So may a
    [covariate](special-data.md#covariates), which is then at its mean, and a noise factor, whose spread the limits then
    include. Once the table has [exploring runs](methods.md#exploring), the Summary's model is that of the whole study.

    A yield, a purity or a per cent of parts is bounded by 0 and 100, and a count or a magnitude such as a time by 0.
    A mark such as `[bounds=0..]` or `[bounds=none]` overrules that. A logarithm keeps predictions positive anyway.

    A name may be in any case and without its unit. A value under an unknown name, or under none, is refused. The
    table's other columns, our own such as RunOrder and Why, and notes are passed over, so `settings` may be the table
    itself, a run sheet, or the result of TL_OPTIMIZE or TL_AUGMENT.
    """
    from .output import requested

    experiment = arguments.experiment(range, response)
    named = (experiment.untransformed or experiment.response) if arguments.values(response) else None
    return requested.requested_prediction(experiment, settings, model, read(range, response=named))


@formula(range=RANGE, goal=GOAL, model=MODEL, response=RESPONSE)
def TL_OPTIMIZE(range: Any, goal: Any = None, model: Any = None, response: Any = None) -> Table:
    """The best settings within the tested range, and the response to expect there.

    Without `model`, or with `"conclusion"`, these are TL_CONCLUSION's; with another they are by least squares.
    A factor that does not matter reads
    `free`. Many settings can meet a target; this gives one of them. The rows Lower and Upper follow Predicted unless
    a named model leaves no estimate of error.
    """
    from .output import requested

    return requested.requested_optimum(arguments.experiment(range, response), goal, model)


@formula(
    range="The factor columns and the responses.",
    goals='Rows under the header Response, Goal, Low, Target, High, Importance; or text: "Yield=max, Cost=min". '
    "Default: those in the headings.",
)
def TL_COMPROMISE(range: Any, goals: Any = None) -> Table:
    """The settings that best meet the goals of several responses together, and what to expect of each there.

    A goal is `max`, `min`, `target` or `within`. The rows are each factor's setting or `free`, each response's
    prediction with 95 % limits for one run, and Derringer and Suich's overall desirability.
    [Goals and limits](goals.md) has an example.

    | Goal | Unacceptable | Ideal |
    |---|---|---|
    | `max` | at Low or less | at High or more; or at Target, if that is given |
    | `min` | at High or more | at Low or less; or at Target, if that is given |
    | `target`, or the number itself | outside Low and High | at Target; if that is blank, half way between them |
    | `within` | outside Low and High | anywhere 3 standard deviations inside them |

    Only the columns Response and Goal are needed. A blank Low or High is the lowest or the highest sound result, and a
    blank Importance is 1. A response with no row keeps the goal in its heading. In text, `Haze=45..55` means `within`.
    """
    from .output import requested

    return requested.requested_compromise(read(range), goals)


@formula(
    range="The factor columns and the responses.",
    goals=LIMITS,
    chance="That one run meets every limit, even at the window's worst corner. Default 0.95.",
)
def TL_WINDOW(range: Any, goals: Any = None, chance: Any = None) -> Table:
    """The operating window: the widest ranges of the factors, in round numbers, in which a run stays within its limits.

    A factor that does not matter keeps its whole tested range. For labels, Low and High are the first and the last
    that may be used, and Keep names them all. Chance is that at the worst corner. If there is no window, the error
    names the limit that is in the way. [Goals and limits](goals.md#the-operating-window) has an example.
    """
    from .advice.options import Options
    from .output import requested
    from .reading.grid import as_cells

    return requested.requested_window(as_cells(range), Options(), goals, chance)


@formula(
    range="The factor columns and the responses.",
    settings="Factor names with values under them, as for TL_PREDICT. Default: the advised settings.",
    goals=LIMITS,
)
def TL_CAPABILITY(range: Any, settings: Any = None, goals: Any = None) -> Table:
    """What production would give at some settings: each response's mean, standard deviation, Cpk and ppm out of spec.

    The variation is that of the runs, of the parts within a run, of the noise factors, and of each factor that has a
    mark such as `[sd=0.5]`. CpkLower is a 95 % lower limit. Point counts the rows of the settings.
    [Goals and limits](goals.md#capability) says what is not covered.
    """
    from .advice.options import Options
    from .output import requested
    from .reading.grid import as_cells

    return requested.requested_capability(as_cells(range), Options(), settings, goals)


@formula(range=RANGE, model=MODEL, response=RESPONSE)
def TL_DISPERSION(range: Any, model: Any = None, response: Any = None) -> Table:
    """Which factors change the spread of the response, judged from a model's residuals.

    Statistic is the natural logarithm of the residuals' variance at the high level over that at the low level.
    """
    from .model.model_checks import check_spread

    return tables.model_tables.dispersion_table(check_spread(_model(range, model, response)))


@formula(range=RANGE, alpha=ALPHA, response=RESPONSE)
def TL_OUTLIER(range: Any, alpha: Any = None, response: Any = None) -> Table:
    """Looks for one bad run by a test whose false-alarm rate is as stated, and proposes a corrected value.

    Each p allows for having looked at every run. With replicates the test uses studentized residuals. It takes the
    scale as given, and its note says if another would remove the alarm.
    """
    return tables.run_tables.outlier_table(arguments.plain_experiment(range, response), arguments.alpha(alpha))


@formula(
    range=RANGE,
    method='"posterior" (default), "bootstrap", or one effect to set to zero for each missing run, such as "ABCD".',
    response=RESPONSE,
)
def TL_MISSING(range: Any, method: Any = None, response: Any = None) -> Table:
    """Estimates missing responses, with a 95 % interval, and says which run is most worth repeating."""
    return tables.run_tables.missing_table(arguments.plain_experiment(range, response), arguments.joined(method))


@formula(
    range=RANGE,
    alpha=ALPHA,
    resamples="How many resamples to draw, from 100 to 100,000.",
    seed="A whole number that fixes the random draws. The same input always gives the same result.",
    response=RESPONSE,
)
def TL_BOOTSTRAP(range: Any, alpha: Any = None, resamples: Any = None, seed: Any = None, response: Any = None) -> Table:
    """Bootstrap intervals for the effects when responses are missing, after Qumsiyeh and Shaughnessy.

    The intervals hold the variation of every other effect, so they find only dominant effects.
    """
    return tables.run_tables.bootstrap_table(
        arguments.plain_experiment(range, response), arguments.alpha(alpha), *arguments.draws(resamples, seed)
    )


@formula(
    range=RANGE,
    by='"effect" (default), or "factor" to count a factor as active through any of its interactions.',
    prior="The chance beforehand of being active. Default 0.2 for an effect and 0.25 for a factor.",
    response=RESPONSE,
)
def TL_BAYES(range: Any, by: Any = None, prior: Any = None, response: Any = None) -> Table:
    """The probability that each effect or factor is active, by Box and Meyer's method.

    By factor, it can find interactions in a Plackett-Burman design. NoneActive is the probability that all is noise.
    """
    return tables.verdict_tables.bayes_table(
        arguments.plain_experiment(range, response), *arguments.by_and_prior(by, prior)
    )


@formula(
    factors='How many factors, or rows of a name and its levels. A name may have marks, as in "Nozzle [values=4|6]".',
    runs="Any number of runs, in one replicate. Default: every combination, or with a model a few more than it needs.",
    generators='Your own generators, such as "D=AB, E=-AC". Default: the best fraction of that size.',
    blocks='How many blocks in all, block generators such as "ABC", "pairs", or a count and "partial".',
    replicates="How many times to make every run. Default 1.",
    center="How many centre points to add in each block. Default 0.",
    seed="A whole number that sets the random run order. Default 1; 0 gives standard order.",
    hard='The factors that are hard to change, such as "Oven" or "A, B". They make the design a split plot.',
    plots="How many whole plots in all. Default: enough to judge the hard factors, where the runs allow.",
    noise="The factors that production cannot set. The fraction keeps their interactions with the others clear.",
    forbid='Settings that must not be run, such as "Temp>150 and Time>25", "Temp + 2*Time > 190" or "Supplier=East".',
    model='What the runs must estimate: 1, 2, "quadratic", "definitive", or terms such as "Temp*Time". Default 1.',
    keep="Runs that are made already, under their headings. They come first, and runs counts only the new ones.",
)
def TL_DESIGN(
    factors: Any,
    runs: Any = None,
    generators: Any = None,
    blocks: Any = None,
    replicates: Any = None,
    center: Any = None,
    seed: Any = None,
    hard: Any = None,
    plots: Any = None,
    noise: Any = None,
    forbid: Any = None,
    model: Any = None,
    keep: Any = None,
) -> Table:
    """A run sheet in random order: a factorial, a fraction or a Plackett-Burman design if one fits, or an optimal one.

    [Planning an experiment](planning.md) explains the choices. The same request always gives the same runs. A design
    may have 127 factors, 65,536 runs, 256 blocks or whole plots, and 2,097,152 for runs times factors; an optimal one,
    500 runs in a replicate and 300 terms. A `runs` that is a multiple of the full factorial repeats it.

    - A row of `factors` has a name, its levels, and then any unit. Under a header that starts with Factor or Name, the
      columns may come in any order. A name alone gets the levels -1 and +1. Three or more numbers are a quantity,
      unless the name has `[role=category]`.
    - Generators may be letters, which skip I (`D=AB, E=-AC`), numbers (`4=12 5=-13`), the factors' names joined by `*`,
      defining words (`I=ABD=-ACE`), or the products alone (`AB -AC`).
    - In `blocks`, a number alone is a count. A vertical bar parts the generators of one replicate from the next's. The
      fraction is chosen before its blocks, and gives way only if they would hide a main effect.
    - At a centre point, a factor that has no middle takes its levels in turn, so ask for an even number.
    - In `forbid`, compare numbers or sums by `<`, `<=`, `>` or `>=`, and labels by `=` or `<>`. Factors cannot be
      multiplied. A semicolon parts separate rules. After a rule such as `Temp=160 and Time=30`, which does not say how
      near is safe, those factors are advised only at the settings that were run.
    """
    from .output.planning.planning_tables import design_table

    shape = (runs, generators, blocks, replicates, center, seed, hard, plots, noise)
    return design_table(factors, *shape, forbid, model, keep)


@formula(range=PLAN, factors='The factors to reverse, or "complement" for the other fraction. Default: all of them.')
def TL_FOLDOVER(range: Any, factors: Any = None) -> Table:
    """The runs to add to a fraction to separate effects that are aliased, and what they free."""
    from .output.planning.planning_tables import foldover_table

    return foldover_table(read(range).plan, factors)


@formula(
    range=RANGE,
    kind='"explore", "confirm", "separate", "foldover" or "repeat"; or the textbook\'s "axial", "faces", "ascent" or '
    '"recentre".',
    runs="Default: 5 runs to explore or ascend, 4 to separate, 3 to confirm; for axial, at least two a factor.",
    goal=GOAL,
    response=RESPONSE,
    goals=GOALS,
)
def TL_AUGMENT(
    range: Any, kind: Any, runs: Any = None, goal: Any = None, response: Any = None, goals: Any = None
) -> Table:
    """The runs to make next, as a new block: to explore for better settings, separate aliases or confirm.

    The Summary says which kind fits. Paste the rows as values under your table, with the Why column, and fill in their
    results. [What to run next](next-runs.md) explains the kinds.

    A row counts as added if it has one of these reasons, or a kind's name under Why. So to confirm settings of your
    own, add rows with `Confirm` there. An added run without a result is left out, and does not count as missing. The
    classical formulas stay those of the first design, unless added corners complete a larger orthogonal one.
    """
    from .advice.options import Options
    from .output.planning.augmenting import augment_table

    options = Options(arguments.text(response, "response"), **arguments.goal_options(goal))
    return augment_table(range, options, kind, runs, goals)


@formula(
    factors='How many factors, or their list as for TL_DESIGN. A name such as "Oven [hard]" asks for split plots.',
    effect=EFFECT,
    sigma="The standard deviation of one run. Leave it out if you give a rate.",
    power="The chance that you want of finding such an effect. Default 0.8.",
    alpha=ALPHA,
    plot_sigma=PLOT_SIGMA,
    rate="For pass or fail: the usual share, such as 0.05. The effect is then its change, such as -0.02.",
)
def TL_SAMPLESIZE(
    factors: Any,
    effect: Any,
    sigma: Any = None,
    power: Any = None,
    alpha: Any = None,
    plot_sigma: Any = None,
    rate: Any = None,
) -> Table:
    """The smallest designs that find an effect of a given size: the fewest runs first, then ones that tell more apart.

    Runs counts every replicate, and Arguments says what to give TL_DESIGN. Power and Test are TL_POWER's for a main
    effect in that design. Given a rate, a further column, Parts, says how many to test in each run.
    See [How many runs](planning.md#how-many-runs).
    """
    from .output.planning.sizing import sample_size_table

    return sample_size_table(factors, effect, sigma, power, alpha, plot_sigma, rate=rate)


@formula(
    range=PLAN,
    effect=EFFECT,
    sigma="The standard deviation of one run.",
    alpha=ALPHA,
    plot_sigma=PLOT_SIGMA,
)
def TL_POWER(range: Any, effect: Any, sigma: Any, alpha: Any = None, plot_sigma: Any = None) -> Table:
    """The chance of seeing an effect of a given size, by the test that the report will use for this design.

    In a [split plot](planning.md#factors-that-are-hard-to-change), each term is judged between whole plots or within
    them, and a further column, Stratum, says which. With more than two levels it is each term's F test; an effect is
    then the gap between two labels, or for a square the change from the middle to an end.
    """
    return tables.design_tables.power_table(
        read(range).plan,
        *arguments.effect_and_sigma(effect, sigma),
        arguments.alpha(alpha),
        arguments.plot_sigma(plot_sigma),
    )
