"""The Python API: the formulas' results for a pandas DataFrame."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from .advice.conclusion import conclude
from .advice.options import Options
from .base.errors import TwoLevelError
from .base.runtime import one_blas_thread
from .classical.outliers.daniel_gap import gap_finding
from .data.experiment import Experiment
from .model.model_checks import check_model, check_spread
from .model.selection import Model
from .output.planning.augmenting import augment_table
from .output.planning.planning_tables import design_table, foldover_table
from .output.planning.sizing import sample_size_table
from .output.requested import (
    requested_anova,
    requested_capability,
    requested_compromise,
    requested_model,
    requested_optimum,
    requested_prediction,
    requested_window,
)
from .output.tables.conclusion_tables import conclusion_table
from .output.tables.design_tables import aliases_table, describe_table, power_table
from .output.tables.effect_tables import effects_table, lenth_table, lgb_table, normal_plot_table, yates_table
from .output.tables.model_tables import (
    coefficients_table,
    diagnostics_table,
    dispersion_table,
    means_table,
    residuals_table,
)
from .output.tables.run_tables import bootstrap_table, gap_outlier_table, gap_test_table, missing_table, outlier_table
from .output.tables.table import Table
from .output.tables.verdict_tables import bayes_table
from .reading.files.data_frames import from_frame
from .reading.layout.headers import heading
from .reading.reader import read
from .requests import arguments

if TYPE_CHECKING:
    import pandas as pd

    Goals = pd.DataFrame | Mapping[str, str | float] | Sequence[Sequence[Any]] | str

Class = TypeVar("Class")
Terms = str | int | Sequence[str] | None
_TEXT_COLUMNS = ("Term", "Source", "Aliases", "Blocks", "Note", "Frees")
_AS_NUMBERS = {"": float("nan"), "infinite": float("inf")}


def _frame(table: Table) -> pd.DataFrame:
    """Where a formula leaves a number empty, the frame has NaN."""
    import pandas as pd

    columns = {}
    for place, name in enumerate(table.header):
        values: list[Any] = [row[place] for row in table.rows]
        if name not in _TEXT_COLUMNS and all(value in _AS_NUMBERS for value in values if isinstance(value, str)):
            values = [_AS_NUMBERS.get(value, value) for value in values]
        columns[place] = values
    return pd.DataFrame(columns).set_axis(list(table.header), axis=1)


def _goal_rows(goals: Goals | None) -> Any:
    """A mapping or a DataFrame of goals as the rows that a formula would be given."""
    import pandas as pd

    if isinstance(goals, Mapping):
        return [["Response", "Goal"], *goals.items()]
    if isinstance(goals, pd.DataFrame):
        table = goals.reset_index() if goals.index.name else goals
        return [list(table.columns), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]
    return goals


def _setting_rows(settings: Any) -> Any:
    """The same for settings."""
    import pandas as pd

    rows: Any = settings
    if (
        isinstance(settings, pd.Series)
        and not isinstance(settings.name, str)
        and settings.index.inferred_type == "string"
    ):
        rows = [[name, value] for name, value in settings.items()]
    elif isinstance(settings, Mapping):
        rows = [list(settings), list(settings.values())]
    elif isinstance(settings, pd.DataFrame | pd.Series):
        rows = from_frame(settings)
    return rows


def _on_one_thread(cls: type[Class]) -> type[Class]:
    """Hold the linear algebra library to one thread in each public method."""
    for name, method in list(vars(cls).items()):
        if not name.startswith("_"):
            setattr(cls, name, one_blas_thread()(method))
    return cls


@_on_one_thread
class Analysis:
    """One table of runs, with a method for each worksheet formula.

    A method has its formula's name, in lower case and without TL_, and returns the same table. Where the formula
    leaves a number empty, the DataFrame has NaN, and its column Note says why. Run counts the rows from 1; if the data
    have a run order, a table that names runs ends in a further column, RunOrder.

    Parameters
    ----------
    data : DataFrame or Series
        A row for each run, with a column for each factor and response; or one column of responses in standard order.
        A missing result is NaN. The first category of an ordered categorical is the low level.
    response : str, optional
        Which response to analyse, if there are several, or a transformation of one, such as "ln(Yield)".
    low : mapping, optional
        The low level of a factor, where the reader would take the other, such as {"Catalyst": "B"}.
    duplicates : bool, default False
        Whether repeated rows or Rep columns are measurements of one run, rather than runs of their own.
    roles : mapping, optional
        The role of a column, where the reader would guess otherwise, such as {"Day": "block", "Tested": "trials"}.
        `describe` shows each column's role.
    hard : str or list of str, optional
        The factors that were not set afresh for every run. They make the experiment a split plot.
    factors : str or list of str, optional
        The columns that are the factors, such as "Temp, Time". No other column is one; and if `response` names a
        column too, no other is analysed.

    Raises
    ------
    TwoLevelError
        If the table cannot be read as an experiment. Each method raises it too, for a bad argument or a design that
        it cannot serve.

    Examples
    --------
    >>> import pandas as pd
    >>> runs = pd.DataFrame({"Temp": [160, 180, 160, 180], "Time": [20, 20, 40, 40], "Yield": [60, 72, 54, 68]})
    >>> Analysis(runs).effects()["Effect"].tolist()
    [13.0, -5.0, 1.0]
    """

    def __init__(
        self,
        data: pd.DataFrame | pd.Series,
        response: str | None = None,
        *,
        low: Mapping[str, Any] | None = None,
        duplicates: bool = False,
        roles: Mapping[Any, str] | None = None,
        hard: str | Sequence[str] | None = None,
        factors: str | Sequence[str] | None = None,
    ) -> None:
        self._cells, self._response = from_frame(data), arguments.text(response, "response")
        self._how: dict[str, Any] = {
            "low": arguments.mapping(low, "low", "a factor to its low level, such as {'Catalyst': 'B'}"),
            "duplicates": arguments.flag(duplicates, "duplicates"),
            "roles": arguments.with_hard_factors(arguments.roles(roles), hard),
            "factors": tuple(arguments.text(name, "factors") for name in arguments.values(factors)),
        }
        self._reading = read(self._cells, response=self._response or None, **self._how)

    @property
    def _experiment(self) -> Experiment:
        return arguments.experiment(self._cells, self._response, **self._how)

    @property
    def _plain(self) -> Experiment:
        return arguments.plain_experiment(self._cells, self._response, **self._how)

    def _model(self, model: Terms, sigma: float | None = None) -> Model:
        return requested_model(self._experiment, model, sigma)

    def conclusion(
        self,
        goal: Literal["max", "min", "within"] | float | None = None,
        *,
        model: Terms = None,
        transform: str | float | None = None,
        sigma: float | None = None,
        alpha: float = 0.05,
        keep_suspect: bool = False,
    ) -> pd.DataFrame:
        """Find the scale, the terms that matter, any bad run, the best settings and what to expect there.

        Parameters
        ----------
        goal : {"max", "min", "within"} or float, optional
            The highest response, the lowest, any inside the heading's limits, or a target value. By default that in
            the heading, or else "max".
        model : str, int or list of str, optional
            The terms to fit, as for `anova`. By default the data choose.
        transform : str or float, optional
            "auto", "none", "ln", "log10", "sqrt", "inverse", "logit", or a power from -5 to 5. By default the data
            choose, unless `model` or `sigma` is given.
        sigma : float, optional
            The standard deviation of one run, if known from experience. It replaces the residual in the tests.
        alpha : float, default 0.05
            The risk of a false alarm.
        keep_suspect : bool, default False
            Trust every run, even one that looks bad.

        Returns
        -------
        DataFrame
            Columns Kind, Item, Value, Probability, Note and Best. Kind is "scale", "term", "covariate", "run",
            "setting" or "prediction". A setting's Value is "free" if the factor does not matter; Best is its best level
            even so. The prediction is for those levels, with 95 % limits for one run.
        """
        options = self._options(model, goal, transform, sigma, alpha, keep_suspect)
        return _frame(conclusion_table(conclude(self._experiment, options)))

    def summary(
        self,
        goal: Literal["max", "min", "within"] | float | None = None,
        *,
        goals: Goals | None = None,
        model: Terms = None,
        transform: str | float | None = None,
        sigma: float | None = None,
        alpha: float = 0.05,
        keep_suspect: bool = False,
    ) -> pd.DataFrame:
        """Give the findings in plain words, as on the report's Summary sheet.

        Parameters
        ----------
        goal : {"max", "min", "within"} or float, optional
            The highest response, the lowest, any inside the heading's limits, or a target value. By default that in
            the heading, or else "max".
        goals : DataFrame, mapping, rows or str, optional
            In place of `goal`, one for each of several responses, as for `compromise`.
        model : str, int or list of str, optional
            The terms to fit, as for `anova`. By default the data choose.
        transform : str or float, optional
            "auto", "none", "ln", "log10", "sqrt", "inverse", "logit", or a power from -5 to 5. By default the data
            choose, unless `model` or `sigma` is given.
        sigma : float, optional
            The standard deviation of one run, if known from experience. It replaces the residual in the tests.
        alpha : float, default 0.05
            The risk of a false alarm.
        keep_suspect : bool, default False
            Trust every run, even one that looks bad.

        Returns
        -------
        DataFrame
            A row for each sentence, the answer first, with columns Section and Sentence.
        """
        from .output.tables.conclusion_tables import summary_table
        from .requests.study import study, with_goals

        options = self._options(model, goal, transform, sigma, alpha, keep_suspect)
        return _frame(summary_table(study(self._cells, with_goals(options, self._cells, _goal_rows(goals)))))

    def describe(self) -> pd.DataFrame:
        """Say how the table was read: each column's role, which levels are low and high, and the design.

        Returns
        -------
        DataFrame
            A row for each fact, with columns Item and Value.
        """
        return _frame(describe_table(self._reading))

    def aliases(self, order: int | None = None) -> pd.DataFrame:
        """List what each effect is mixed with in a fraction, and what is confounded with blocks.

        Parameters
        ----------
        order : int, optional
            The longest interaction to list, in factors. By default as many as fit in a cell.

        Returns
        -------
        DataFrame
            A row for each contrast, with columns Term, Aliases and Blocks.
        """
        return _frame(aliases_table(self._reading.plan, arguments.whole(order, "order", 1, 1000)))

    def effects(self) -> pd.DataFrame:
        """Estimate each effect: the mean response at the term's high level less that at its low level.

        Returns
        -------
        DataFrame
            A row for each term, with columns Term, Effect, Coefficient (half the effect), SS, Percent (of the total sum
            of squares), Aliases and Note.
        """
        return _frame(effects_table(self._plain))

    def yates(self) -> pd.DataFrame:
        """Show Yates' algorithm, from the mean response at each setting to the effects.

        Returns
        -------
        DataFrame
            A row for each setting in standard order, with columns Treatment, Response, one for each pass, Divisor,
            Estimate, Term and Note.
        """
        return _frame(yates_table(self._plain))

    def lenth(self, alpha: float = 0.05, critical: Literal["t", "simulated"] = "t") -> pd.DataFrame:
        """Test which effects stand out from the noise without replicates, by Lenth's method.

        Parameters
        ----------
        alpha : float, default 0.05
            The risk of a false alarm.
        critical : {"t", "simulated"}, default "t"
            The published limits, or simulated ones whose error rates are as stated.

        Returns
        -------
        DataFrame
            A row for each term, with columns Term, Effect, t, p, PSE, ME, SME, Verdict, SimultaneousP and Note. Verdict
            is "active" beyond SME, "possible" beyond ME, and otherwise "inactive".
        """
        return _frame(lenth_table(self._plain, arguments.alpha(alpha), arguments.simulated(critical)))

    def lgb(self, alpha: float = 0.05) -> pd.DataFrame:
        """Test which effects lie above the line of the half-normal plot, after Lawson, Grimshaw and Burt.

        Parameters
        ----------
        alpha : float, default 0.05
            The risk of a false alarm.

        Returns
        -------
        DataFrame
            A row for each term, with columns Term, Coefficient, Score, Limit, Active, Rn, Critical, SimulatedCritical
            and Note. A term is active if its coefficient exceeds Limit and Rn exceeds Critical.
        """
        return _frame(lgb_table(self._plain, arguments.alpha(alpha)))

    def normalplot(self, half: bool = False) -> pd.DataFrame:
        """Give the points of a normal or half-normal plot of the effects.

        Parameters
        ----------
        half : bool, default False
            Plot the effects' sizes, without their signs.

        Returns
        -------
        DataFrame
            A row for each term, with columns Term, Effect, Score (the normal quantile) and Note.
        """
        return _frame(normal_plot_table(self._plain, arguments.flag(half, "half")))

    def gapoutlier(self) -> pd.DataFrame:
        """Look for one bad run by the published gap test, which often raises a false alarm; `outlier` does not.

        Returns
        -------
        DataFrame
            A row for each run, with columns Run, Response, Corrected, Outlier (True for the suspect) and Note.
        """
        return _frame(gap_outlier_table(gap_finding(self._plain)))

    def gaptest(self) -> pd.DataFrame:
        """Show the figures behind `gapoutlier`: the gap in the normal plot, and its test.

        Returns
        -------
        DataFrame
            A row for each pass, with columns Pass, Gap, PSE, Statistic, Critical, Significant and Note. Gap and PSE are
            on the scale of coefficients.
        """
        return _frame(gap_test_table(gap_finding(self._plain)))

    def outlier(self, alpha: float = 0.05) -> pd.DataFrame:
        """Look for one bad run by a test whose false-alarm rate is as stated, and propose a corrected value.

        Parameters
        ----------
        alpha : float, default 0.05
            The risk of a false alarm.

        Returns
        -------
        DataFrame
            A row for each run, with columns Run, Response, Corrected, Outlier (True for the suspect), p and Note. Each
            p allows for having looked at every run.
        """
        return _frame(outlier_table(self._plain, arguments.alpha(alpha)))

    def missing(self, method: str | Sequence[str] = "posterior") -> pd.DataFrame:
        """Estimate the missing responses.

        Parameters
        ----------
        method : str or list of str, default "posterior"
            "posterior", "bootstrap", or one effect to set to zero for each missing run, such as "ABCD".

        Returns
        -------
        DataFrame
            A row for each run, with columns Run, Response, Completed, Estimated (True for a missing run), Lower and
            Upper (its 95 % interval) and Note.
        """
        return _frame(missing_table(self._plain, arguments.joined(method)))

    def bootstrap(self, alpha: float = 0.05, resamples: int | None = None, seed: int | None = None) -> pd.DataFrame:
        """Give bootstrap intervals for the effects when responses are missing, after Qumsiyeh and Shaughnessy.

        Parameters
        ----------
        alpha : float, default 0.05
            The risk of a false alarm: the intervals have the confidence 1 - `alpha`.
        resamples : int, optional
            How many resamples to draw, from 100 to 100,000. By default 10,000.
        seed : int, optional
            Sets the random draws. The default is fixed, so the same input always gives the same result.

        Returns
        -------
        DataFrame
            A row for each term, with columns Term, Effect, Lower, Upper, Active (True if the interval leaves out 0) and
            Note.
        """
        return _frame(bootstrap_table(self._plain, arguments.alpha(alpha), *arguments.draws(resamples, seed)))

    def bayes(self, by: Literal["effect", "factor"] = "effect", prior: float | None = None) -> pd.DataFrame:
        """Give the probability that each effect or factor is active, by Box and Meyer's method.

        Parameters
        ----------
        by : {"effect", "factor"}, default "effect"
            With "factor", a factor counts as active through any of its interactions.
        prior : float, optional
            The chance beforehand of being active. By default 0.2 for an effect and 0.25 for a factor.

        Returns
        -------
        DataFrame
            A row for each, with columns Term, Probability, NoneActive (the probability that all is noise) and Note.
        """
        return _frame(bayes_table(self._plain, *arguments.by_and_prior(by, prior)))

    def anova(self, model: Terms = None, sigma: float | None = None) -> pd.DataFrame:
        """Give a model's analysis of variance, with lack of fit, curvature and blocks where the design has them.

        Parameters
        ----------
        model : str, int or list of str, optional
            Terms such as "A C AC A^2", a highest order such as 2, "all", "quadratic", "active", "project", or
            "conclusion" for the Summary's. By default "all" with repeat runs, and otherwise "active".
        sigma : float, optional
            The standard deviation of one run, if known from experience. It replaces the residual in the tests.

        Returns
        -------
        DataFrame
            A row for each source, with columns Source, DF, SS, MS, F, p, Stratum, Efficiency, R2, AdjustedR2,
            PredictedR2 and Note. Sums of squares are adjusted for the other terms. The row Total carries R2.
        """
        return _frame(requested_anova(self._experiment, model, sigma))

    def coefficients(self, model: Terms = None, alpha: float = 0.05, sigma: float | None = None) -> pd.DataFrame:
        """Give a model's coefficients, for factors coded -1 and +1, with their tests and confidence limits.

        Parameters
        ----------
        model : str, int or list of str, optional
            The terms to fit, as for `anova`.
        alpha : float, default 0.05
            The limits have the confidence 1 - `alpha`.
        sigma : float, optional
            The standard deviation of one run, if known from experience. It replaces the residual in the tests.

        Returns
        -------
        DataFrame
            A row for each term, with columns Term, Coefficient, SE, t, p, Lower, Upper, Natural (the same equation in
            the factors' own units) and Note.
        """
        return _frame(coefficients_table(self._model(model, sigma), arguments.alpha(alpha)))

    def residuals(self, model: Terms = None) -> pd.DataFrame:
        """Give each run's fitted value and residual under a model.

        Parameters
        ----------
        model : str, int or list of str, optional
            The terms to fit, as for `anova`.

        Returns
        -------
        DataFrame
            A row for each run, with columns Run, Response, Fitted, Residual, Studentized, Deleted (studentized with the
            error estimated without that run) and Note.
        """
        return _frame(residuals_table(self._model(model)))

    def diagnostics(self, model: Terms = None) -> pd.DataFrame:
        """Check a model for large residuals, non-additivity, non-normality and drift.

        Parameters
        ----------
        model : str, int or list of str, optional
            The terms to fit, as for `anova`.

        Returns
        -------
        DataFrame
            A row for each check, with columns Check, Statistic, p and Reading (in words).
        """
        return _frame(diagnostics_table(check_model(self._model(model))))

    def dispersion(self, model: Terms = None) -> pd.DataFrame:
        """Test which terms change the spread of the response, judged from a model's residuals.

        Parameters
        ----------
        model : str, int or list of str, optional
            The terms to fit, as for `anova`.

        Returns
        -------
        DataFrame
            A row for each term, with columns Term, Statistic, p, SimultaneousP and Note. Statistic is the natural
            logarithm of the variance at the high level over that at the low level.
        """
        return _frame(dispersion_table(check_spread(self._model(model))))

    def means(self, term: str, model: Terms = None) -> pd.DataFrame:
        """Give the mean response at each level of a term.

        Parameters
        ----------
        term : str
            A factor or an interaction, such as "AC" or "Temp*Time".
        model : str, int or list of str, optional
            The terms to fit, as for `anova`.

        Returns
        -------
        DataFrame
            A row for each combination of levels, with a column for each of the term's factors, and Mean, N, LSD (the
            least difference that is significant at 5 %) and Note.
        """
        return _frame(means_table(self._model(model), arguments.text(term, "term")))

    def predict(self, settings: pd.DataFrame | Mapping[str, Any] | str, model: Terms = None) -> pd.DataFrame:
        """Predict the response at settings in the factors' own units.

        Parameters
        ----------
        settings : DataFrame, mapping or str
            A row for each point, or one point such as {"Temp": 175, "Time": 30} or "Temp=175, Time=30". Factors that do
            not matter may be left out.
        model : str, int or list of str, optional
            Terms to fit by least squares, as for `anova`. By default the Summary's conclusion is used.

        Returns
        -------
        DataFrame
            A row for each point, with columns Predicted, Lower and Upper (95 % limits for one run), MeanLower and
            MeanUpper (for the long-run mean), Extrapolation and Note.
        """
        return _frame(requested_prediction(self._experiment, _setting_rows(settings), model, self._reading))

    def optimize(
        self, goal: Literal["max", "min", "within"] | float | None = None, model: Terms = None
    ) -> pd.DataFrame:
        """Find the best settings within the tested range, and the response to expect there.

        Parameters
        ----------
        goal : {"max", "min", "within"} or float, optional
            The highest response, the lowest, any inside the heading's limits, or a target value. By default that in
            the heading, or else "max".
        model : str, int or list of str, optional
            Terms to fit by least squares, as for `anova`. By default the Summary's conclusion is used.

        Returns
        -------
        DataFrame
            Columns Item, Value and Note. There is a row for each factor, whose Value is "free" if it does not matter,
            and then Predicted, with Lower and Upper for one run.
        """
        return _frame(requested_optimum(self._experiment, goal, model))

    def compromise(self, goals: Goals | None = None) -> pd.DataFrame:
        """Find the settings that best meet the goals of several responses together.

        Parameters
        ----------
        goals : DataFrame, mapping, rows or str, optional
            A table with the columns Response and Goal, and any of Low, Target, High and Importance; or goals without
            limits, such as {"Yield": "max", "Haze": 52} or "Yield=max, Cost=min". By default those in the headings.

        Returns
        -------
        DataFrame
            Columns Item, Value, Lower, Upper, Desirability and Note. The rows are each factor's setting, each
            response's prediction with 95 % limits for one run, and Derringer and Suich's overall desirability.
        """
        return _frame(requested_compromise(self._reading, _goal_rows(goals)))

    def window(self, goals: Goals | None = None, chance: float = 0.95) -> pd.DataFrame:
        """Find the widest ranges of the factors in which one run is likely to meet every limit.

        Parameters
        ----------
        goals : DataFrame, mapping, rows or str, optional
            As for `compromise`, or limits such as {"Weight": "245..255"}. By default the limits in the headings.
        chance : float, default 0.95
            That one run meets every limit, even at the worst corner.

        Returns
        -------
        DataFrame
            A row for each factor, with columns Factor, Low, High, Keep, Narrowed, Chance and Note. If there is no
            window, the error names the limit that is in the way.
        """
        return _frame(requested_window(self._cells, Options(**self._how), _goal_rows(goals), chance))

    def capability(
        self, settings: pd.DataFrame | Mapping[str, Any] | str | None = None, goals: Goals | None = None
    ) -> pd.DataFrame:
        """Say what production would give at some settings.

        Parameters
        ----------
        settings : DataFrame, mapping or str, optional
            As for `predict`. By default the advised settings.
        goals : DataFrame, mapping, rows or str, optional
            As for `window`.

        Returns
        -------
        DataFrame
            A row for each response at each point, with columns Response, Mean, SD, Cpk, ppm, CpkLower (a 95 % lower
            limit), Low, High, Point and Note.
        """
        options = Options(**self._how)
        return _frame(requested_capability(self._cells, options, _setting_rows(settings), _goal_rows(goals)))

    def foldover(self, factors: str | Sequence[str] | None = None) -> pd.DataFrame:
        """List the runs to add to a fraction to separate effects that are aliased.

        Parameters
        ----------
        factors : str or list of str, optional
            The factors to reverse, or "complement" for the other fraction. By default all of them.

        Returns
        -------
        DataFrame
            A row for each new run, with a column for each factor, Block, and Frees (what is gained). A split plot also
            has WholePlot.
        """
        return _frame(foldover_table(self._reading.plan, factors))

    def augment(
        self,
        kind: Literal[
            "explore", "axial", "faces", "ascent", "recentre", "recenter", "separate", "foldover", "repeat", "confirm"
        ],
        runs: int | None = None,
        goal: Literal["max", "min", "within"] | float | None = None,
        *,
        goals: Goals | None = None,
    ) -> pd.DataFrame:
        """List the runs to make next, as a new block. `summary` says which kind fits.

        Parameters
        ----------
        kind : str
            "explore", "confirm", "separate", "foldover" or "repeat"; or the textbook's "axial" ("faces" stays within
            the levels), "ascent" or "recentre" (or "recenter").
        runs : int, optional
            How many runs. By default 5 to explore or for ascent, 4 to separate and 3 to confirm; for axial, two a
            factor and centre runs.
        goal : {"max", "min", "within"} or float, optional
            The highest response, the lowest, any inside the heading's limits, or a target value. By default that in
            the heading, or else "max".
        goals : DataFrame, mapping, rows or str, optional
            In place of `goal`, one for each of several responses, as for `compromise`.

        Returns
        -------
        DataFrame
            A row for each new run, with a column for each factor, Block and Why; a split plot also has WholePlot. Add
            the results and join the rows to your table, keeping Why.
        """
        options = Options(self._response, **arguments.goal_options(goal), **self._how)
        frame = _frame(augment_table(self._cells, options, kind, runs, _goal_rows(goals)))
        headings = self._reading.source.headings.values()
        own = {heading(text).name: text for text in headings if any(heading(text).marks)}
        return frame.rename(columns=own)  # with their marks, so that the runs can be joined to the data

    def power(self, effect: float, sigma: float, alpha: float = 0.05, plot_sigma: float | None = None) -> pd.DataFrame:
        """Give the chance of seeing an effect of a given size, by the test that the report uses for this design.

        Parameters
        ----------
        effect : float
            The size of effect that matters: the change in the response from a factor's low level to its high.
        sigma : float
            The standard deviation of one run.
        alpha : float, default 0.05
            The risk of a false alarm.
        plot_sigma : float, optional
            In a split plot, the standard deviation of the error that each reset adds. By default `sigma`.

        Returns
        -------
        DataFrame
            A row for each term, with columns Term, Power and Test. A split plot also has Stratum.
        """
        sizes = arguments.effect_and_sigma(effect, sigma)
        return _frame(power_table(self._reading.plan, *sizes, arguments.alpha(alpha), arguments.plot_sigma(plot_sigma)))

    def report(
        self,
        path: str | Path,
        *,
        model: Terms = None,
        goal: Literal["max", "min", "within"] | float | None = None,
        goals: Goals | None = None,
        transform: str | float | None = None,
        sigma: float | None = None,
        alpha: float = 0.05,
        keep_suspect: bool = False,
        full: bool = False,
    ) -> None:
        """Write the workbook that the Analyze button makes.

        Parameters
        ----------
        path : str or Path
            The .xlsx file to write. One of that name is replaced.
        model : str, int or list of str, optional
            The terms to fit, as for `anova`. By default the data choose.
        goal : {"max", "min", "within"} or float, optional
            The highest response, the lowest, any inside the heading's limits, or a target value. By default that in
            the heading, or else "max".
        goals : DataFrame, mapping, rows or str, optional
            In place of `goal`, one for each of several responses, as for `compromise`.
        transform : str or float, optional
            "auto", "none", "ln", "log10", "sqrt", "inverse", "logit", or a power from -5 to 5. By default the data
            choose, unless `model` or `sigma` is given.
        sigma : float, optional
            The standard deviation of one run, if known from experience. It replaces the residual in the tests.
        alpha : float, default 0.05
            The risk of a false alarm.
        keep_suspect : bool, default False
            Trust every run, even one that looks bad.
        full : bool, default False
            Show every sheet. Otherwise those of further detail, such as the classical tests, are hidden.
        """
        from .output.report.report_workbook import write_report
        from .requests.study import with_goals

        if not isinstance(path, str | os.PathLike):
            raise TwoLevelError("The argument 'path' must be a file's name, such as 'report.xlsx'.")
        options = self._options(model, goal, transform, sigma, alpha, keep_suspect)
        write_report(self._cells, path, with_goals(options, self._cells, _goal_rows(goals)), full=bool(full))

    def _options(self, model: Terms, goal: Any, transform: Any, sigma: Any, alpha: Any, keep_suspect: bool) -> Options:
        return Options(
            response=self._response,
            model=arguments.joined(model),
            **arguments.goal_options(goal),
            transform=arguments.text(transform, "transform"),
            sigma=arguments.sigma(sigma),
            alpha=arguments.alpha(alpha),
            keep_suspect=arguments.flag(keep_suspect, "keep_suspect"),
            **self._how,
        )


def make_design(
    factors: int | Sequence[str] | Sequence[Sequence[Any]] | Mapping[str, Sequence[Any]],
    runs: int | None = None,
    generators: str | None = None,
    blocks: int | str | None = None,
    replicates: int | None = None,
    center: int | None = None,
    seed: int | None = None,
    hard: str | Sequence[str] | None = None,
    plots: int | None = None,
    noise: str | Sequence[str] | None = None,
    forbid: str | Sequence[str] | None = None,
    model: int | str | Sequence[str] | None = None,
    keep: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Plan a factorial, a fraction or a Plackett-Burman design if one fits, or an optimal design, as TL_DESIGN does.

    Parameters
    ----------
    factors : int, list of str, rows, or mapping
        How many factors; their names; or each name with its levels and optionally a unit. A name may have the marks
        [values=4|6|8], [step=5] or [hold=170].
    runs : int, optional
        Any number of runs, in one replicate. By default every combination, or with a model a few more than it needs.
    generators : str, optional
        Your own, such as "D=AB, E=-AC". By default the best fraction of that size.
    blocks : int or str, optional
        How many blocks in all, block generators such as "ABC", "pairs", or a count and "partial". By default 1.
    replicates : int, optional
        How many times to make every run. By default 1.
    center : int, optional
        How many centre points to add in each block. By default none.
    seed : int, optional
        Sets the random run order; 0 gives standard order. By default 1.
    hard : str or list of str, optional
        The factors that are hard to change. They make the design a split plot.
    plots : int, optional
        How many whole plots in all. By default enough to judge the hard factors, where the runs allow.
    noise : str or list of str, optional
        The factors that production cannot set. The fraction keeps their interactions with the others clear.
    forbid : str or list of str, optional
        Settings that must not be run, such as "Temp>150 and Time>25", "Temp + 2*Time > 190" or "Supplier=East".
    model : {1, 2, "quadratic", "definitive"} or terms, optional
        What the runs must estimate beside the main effects.
    keep : DataFrame, optional
        Runs that are made already. They come first, with their results, and `runs` counts only the new ones.

    Returns
    -------
    DataFrame
        A row for each run, in the order to make them, with columns StdOrder, RunOrder, Block and the factors. A split
        plot also has WholePlot and Note. Add a column of results, and pass it to `Analysis`.
    """
    shape = (runs, generators, blocks, replicates, center, seed, hard, plots, noise)
    return _frame(design_table(factors, *shape, forbid, model, None if keep is None else from_frame(keep)))


@one_blas_thread()
def sample_size(
    factors: int | Sequence[str] | Sequence[Sequence[Any]],
    effect: float,
    sigma: float | None = None,
    power: float = 0.8,
    alpha: float = 0.05,
    plot_sigma: float | None = None,
    rate: float | None = None,
) -> pd.DataFrame:
    """List the smallest designs that find an effect of a given size, as TL_SAMPLESIZE does.

    Parameters
    ----------
    factors : int, list of str, or rows
        As for `make_design`. A name such as "Oven [hard]" asks for split plots.
    effect : float
        The size of effect that matters: the change in the response from a factor's low level to its high.
    sigma : float, optional
        The standard deviation of one run. It is needed unless `rate` is given.
    power : float, default 0.8
        The chance that you want of finding such an effect.
    alpha : float, default 0.05
        The risk of a false alarm.
    plot_sigma : float, optional
        In a split plot, the standard deviation of the error that each reset adds. By default `sigma`.
    rate : float, optional
        For pass or fail: the usual share, such as 0.05. `effect` is then its change, such as -0.02.

    Returns
    -------
    DataFrame
        The design of fewest runs first, then ones that tell more apart, with columns Runs, Design, Resolution,
        Replicates, Power, Test, Arguments (for `make_design`) and Note. With `rate`, Parts says how many to test in
        each run.
    """
    return _frame(sample_size_table(factors, effect, sigma, power, alpha, plot_sigma, rate=rate))
