"""The Python API: the formulas' results for a pandas DataFrame."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from . import arguments
from .blas_threads import one_blas_thread
from .conclusion.models.model_checks import check_model, check_spread
from .conclusion.models.selection import Model
from .conclusion.options import Options
from .conclusion.steps import conclude
from .experiment.experiment import Experiment
from .planning.augmenting import augment_table
from .planning.planning_tables import design_table, foldover_table
from .planning.sizing import sample_size_table
from .reading.files.data_frames import from_frame
from .reading.layout.headers import heading
from .reading.reader import read
from .requested import requested_anova, requested_compromise, requested_model, requested_optimum, requested_prediction
from .stats.outliers.gap_finding import gap_finding
from .tables.bayes_tables import bayes_table
from .tables.conclusion_tables import conclusion_table
from .tables.design_tables import aliases_table, describe_table
from .tables.diagnostic_tables import diagnostics_table, dispersion_table
from .tables.effect_tables import effects_table, lenth_table, lgb_table, normal_plot_table, yates_table
from .tables.gap_tables import gap_outlier_table, gap_test_table
from .tables.missing_tables import bootstrap_table, missing_table
from .tables.model_tables import coefficients_table, means_table, residuals_table
from .tables.outlier_tables import outlier_table
from .tables.power_tables import power_table
from .tables.table import Table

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


def _on_one_thread(cls: type[Class]) -> type[Class]:
    """Hold the linear algebra library to one thread in each public method."""
    for name, method in list(vars(cls).items()):
        if not name.startswith("_"):
            setattr(cls, name, one_blas_thread()(method))
    return cls


@_on_one_thread
class Analysis:
    """One table of runs. Each method returns the table of the formula of the same name, as a DataFrame.

    `response` names the response when there are several, `low` maps a factor to its low level, and `duplicates`
    declares that repeated rows or Rep columns are measurements of one run. `roles` maps a column to its role, such
    as `trials` or `covariate`, where the reader would guess otherwise. `hard` names the factors that were not set
    afresh for every run, which makes the experiment a split plot. Bad input raises TwoLevelError.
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
    ) -> None:
        self._cells, self._response = from_frame(data), arguments.text(response, "response")
        self._how: dict[str, Any] = {"low": dict(low or {}), "duplicates": duplicates, "roles": arguments.roles(roles)}
        self._how["roles"] |= dict.fromkeys(map(str, arguments.values(hard)), "hard factor")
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
        goal: Literal["max", "min"] | float | None = None,
        *,
        model: Terms = None,
        transform: str | float | None = None,
        sigma: float | None = None,
        alpha: float = 0.05,
        keep_suspect: bool = False,
    ) -> pd.DataFrame:
        """The scale, the terms that matter, any bad run and the best settings. The keywords are those of `report`."""
        options = self._options(model, goal, transform, sigma, alpha, keep_suspect)
        return _frame(conclusion_table(conclude(self._experiment, options)))

    def summary(
        self,
        goal: Literal["max", "min"] | float | None = None,
        *,
        goals: Goals | None = None,
        model: Terms = None,
        transform: str | float | None = None,
        sigma: float | None = None,
        alpha: float = 0.05,
        keep_suspect: bool = False,
    ) -> pd.DataFrame:
        """The Summary sheet's words. The keywords are those of `report`."""
        from .study import study, with_goals
        from .tables.summary_tables import summary_table

        options = self._options(model, goal, transform, sigma, alpha, keep_suspect)
        return _frame(summary_table(study(self._cells, with_goals(options, self._cells, _goal_rows(goals)))))

    def describe(self) -> pd.DataFrame:
        """How the table was read, and its design."""
        return _frame(describe_table(self._reading))

    def aliases(self, order: int | None = None) -> pd.DataFrame:
        """What each effect is mixed with, up to interactions of `order` factors."""
        return _frame(aliases_table(self._reading.plan, arguments.whole(order, "order", 1, 1000)))

    def effects(self) -> pd.DataFrame:
        """The effect of each factor and interaction."""
        return _frame(effects_table(self._plain))

    def yates(self) -> pd.DataFrame:
        """The columns of Yates' algorithm."""
        return _frame(yates_table(self._plain))

    def lenth(self, alpha: float = 0.05, critical: Literal["t", "simulated"] = "t") -> pd.DataFrame:
        """Which effects stand out, by Lenth's method."""
        return _frame(lenth_table(self._plain, arguments.alpha(alpha), arguments.simulated(critical)))

    def lgb(self, alpha: float = 0.05) -> pd.DataFrame:
        """Which effects stand out, by the Lawson-Grimshaw-Burt test."""
        return _frame(lgb_table(self._plain, arguments.alpha(alpha)))

    def normalplot(self, half: bool = False) -> pd.DataFrame:
        """The points of a normal or half-normal plot of the effects."""
        return _frame(normal_plot_table(self._plain, half))

    def gapoutlier(self) -> pd.DataFrame:
        """The bad run that the published gap test finds, and its corrected value."""
        return _frame(gap_outlier_table(gap_finding(self._plain)))

    def gaptest(self) -> pd.DataFrame:
        """The figures of the gap test, pass by pass."""
        return _frame(gap_test_table(gap_finding(self._plain)))

    def outlier(self, alpha: float = 0.05) -> pd.DataFrame:
        """The bad run that the calibrated test finds, and its corrected value."""
        return _frame(outlier_table(self._plain, arguments.alpha(alpha)))

    def missing(self, method: str | Sequence[str] = "posterior") -> pd.DataFrame:
        """Estimates of the missing responses."""
        return _frame(missing_table(self._plain, arguments.joined(method)))

    def bootstrap(self, alpha: float = 0.05, resamples: int | None = None, seed: int | None = None) -> pd.DataFrame:
        """Bootstrap intervals for the effects."""
        return _frame(bootstrap_table(self._plain, arguments.alpha(alpha), *arguments.draws(resamples, seed)))

    def bayes(self, by: Literal["effect", "factor"] = "effect", prior: float | None = None) -> pd.DataFrame:
        """The probability that each effect or factor is active."""
        return _frame(bayes_table(self._plain, *arguments.by_and_prior(by, prior)))

    def anova(self, model: Terms = None, sigma: float | None = None) -> pd.DataFrame:
        """A model's analysis of variance."""
        return _frame(requested_anova(self._experiment, model, sigma))

    def coefficients(self, model: Terms = None, alpha: float = 0.05, sigma: float | None = None) -> pd.DataFrame:
        """A model's coefficients, with their tests and limits."""
        return _frame(coefficients_table(self._model(model, sigma), arguments.alpha(alpha)))

    def residuals(self, model: Terms = None) -> pd.DataFrame:
        """Each run's fitted value and residual."""
        return _frame(residuals_table(self._model(model)))

    def diagnostics(self, model: Terms = None) -> pd.DataFrame:
        """The checks of what a model assumes."""
        return _frame(diagnostics_table(check_model(self._model(model))))

    def dispersion(self, model: Terms = None) -> pd.DataFrame:
        """Which terms change the spread of the response."""
        return _frame(dispersion_table(check_spread(self._model(model))))

    def means(self, term: str, model: Terms = None) -> pd.DataFrame:
        """The mean response at each level of a term."""
        return _frame(means_table(self._model(model), term))

    def predict(self, settings: pd.DataFrame | Mapping[str, Any] | str, model: Terms = None) -> pd.DataFrame:
        """What to expect at settings in the factors' own units."""
        rows: Any = settings
        if isinstance(settings, Mapping):
            rows = [list(settings), list(settings.values())]
        elif not isinstance(settings, str):
            rows = from_frame(settings)
        return _frame(requested_prediction(self._experiment, rows, model))

    def optimize(self, goal: Literal["max", "min"] | float | None = None, model: Terms = None) -> pd.DataFrame:
        """The best settings, and the response to expect there."""
        return _frame(requested_optimum(self._experiment, goal, model))

    def compromise(self, goals: Goals | None = None) -> pd.DataFrame:
        """The settings that best meet the goals of several responses, and what to expect of each there."""
        return _frame(requested_compromise(self._reading, _goal_rows(goals)))

    def foldover(self, factors: str | Sequence[str] | None = None) -> pd.DataFrame:
        """The runs to add to separate aliased effects."""
        return _frame(foldover_table(self._reading.plan, factors))

    def augment(
        self,
        kind: Literal["axial", "faces", "ascent", "recentre", "recenter", "separate", "foldover", "repeat", "confirm"],
        runs: int | None = None,
        goal: Literal["max", "min"] | float | None = None,
        *,
        goals: Goals | None = None,
    ) -> pd.DataFrame:
        """The runs to make next, as a new block."""
        options = Options(self._response, **arguments.goal_options(goal), **self._how)
        frame = _frame(augment_table(self._cells, options, kind, runs, _goal_rows(goals)))
        headings = self._reading.source.headings.values()
        own = {heading(text).name: text for text in headings if heading(text).marks.limits}
        return frame.rename(columns=own)  # with their limits, so that the runs can be joined to the data

    def power(self, effect: float, sigma: float, alpha: float = 0.05, plot_sigma: float | None = None) -> pd.DataFrame:
        """The chance of seeing an effect of a given size."""
        sizes = arguments.effect_and_sigma(effect, sigma)
        return _frame(power_table(self._reading.plan, *sizes, arguments.alpha(alpha), arguments.plot_sigma(plot_sigma)))

    def report(
        self,
        path: str | Path,
        *,
        model: Terms = None,
        goal: Literal["max", "min"] | float | None = None,
        goals: Goals | None = None,
        transform: str | float | None = None,
        sigma: float | None = None,
        alpha: float = 0.05,
        keep_suspect: bool = False,
    ) -> None:
        """Write the workbook that the Analyze button makes."""
        from .report.report_workbook import write_report
        from .study import with_goals

        options = self._options(model, goal, transform, sigma, alpha, keep_suspect)
        write_report(self._cells, path, with_goals(options, self._cells, _goal_rows(goals)))

    def _options(self, model: Terms, goal: Any, transform: Any, sigma: Any, alpha: Any, keep_suspect: bool) -> Options:
        return Options(
            response=self._response,
            model=arguments.joined(model),
            **arguments.goal_options(goal),
            transform=arguments.text(transform, "transform"),
            sigma=arguments.sigma(sigma),
            alpha=arguments.alpha(alpha),
            keep_suspect=keep_suspect,
            **self._how,
        )


def make_design(
    factors: int | Sequence[str] | Sequence[Sequence[Any]],
    runs: int | None = None,
    generators: str | None = None,
    blocks: int | str | None = None,
    replicates: int | None = None,
    center: int | None = None,
    seed: int | None = None,
    hard: str | Sequence[str] | None = None,
    plots: int | None = None,
    noise: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """The run sheet of TL_DESIGN."""
    return _frame(design_table(factors, runs, generators, blocks, replicates, center, seed, hard, plots, noise))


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
    """The smallest designs that find an effect of this size, as TL_SAMPLESIZE lists them."""
    return _frame(sample_size_table(factors, effect, sigma, power, alpha, plot_sigma, rate=rate))
