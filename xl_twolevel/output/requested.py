"""From a formula's or a Python method's arguments to the model, or the conclusion, that they ask for."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..advice.conclusion import conclude, seems_unwanted
from ..advice.options import Options
from ..advice.settings.best_settings import best_by_equation
from ..advice.settings.compromise import find_compromise
from ..advice.specs.capability import capability, capability_over_noise
from ..advice.specs.specs import USUAL_CHANCE, Specs
from ..base.errors import Refusal, TwoLevelError, attempt, fault
from ..base.text import listed, short
from ..data.experiment import Experiment
from ..data.goals import no_limits
from ..data.split_plot import with_error_strata
from ..model.selection import Departure, Model, fit_model, names_the_conclusion
from ..reading.cells import Cells
from ..reading.reading import Reading
from ..requests import arguments
from ..requests.goal_cells import all_within, required_goals, with_marked_goals
from ..requests.study import Study, study, with_goals
from .tables.conclusion_tables import compromise_table, optimum_table, prediction_table, settings_table
from .tables.model_tables import anova_table
from .tables.spec_tables import capability_table, window_table
from .tables.table import Table
from .wording.notes.conclusion_notes import prediction_basis
from .wording.notes.prediction_notes import model_basis


def requested_model(experiment: Experiment, model: Any, sigma: Any = None) -> Model:
    """The Summary's model; or else one of the data as recorded, in which no run is corrected."""
    return _model(with_error_strata(experiment), model, sigma)


def requested_anova(experiment: Experiment, model: Any, sigma: Any) -> Table:
    """Blocks have a stratum of their own in this table, so those that confound a main effect stay blocks."""
    if experiment.whole_plots is not None:
        experiment = with_error_strata(experiment)
    return anova_table(_model(experiment, model, sigma))


def requested_prediction(experiment: Experiment, settings: Any, model: Any, reading: Reading | None = None) -> Table:
    """By least squares if a model is named, and otherwise as the Summary predicts.

    The settings may hold the other columns of the table that `reading` is of.
    """
    points = arguments.points(settings, experiment, _column_names(reading) if reading else [])
    if _is_named(experiment, model):
        named = requested_model(experiment, model)
        return prediction_table(named.textbook_surface(), points, named.fit.factors, model_basis(named))
    conclusion = conclude(experiment, Options())
    return prediction_table(conclusion.surface, points, conclusion.clear_factors, prediction_basis(conclusion))


def _column_names(reading: Reading) -> list[str]:
    return [*(column.name for column in reading.columns), *reading.outcomes]


def requested_optimum(experiment: Experiment, goal: Any, model: Any) -> Table:
    """By least squares if a model is named, and otherwise as the Summary advises."""
    options = Options(**arguments.goal_options(goal)).for_response(experiment)
    if _is_named(experiment, model):
        may_want_less = not options.has_goal and seems_unwanted(experiment.as_recorded)
        return optimum_table(best_by_equation(requested_model(experiment, model), options.goal), may_want_less)
    return settings_table(conclude(experiment, options))


def _is_named(experiment: Experiment, model: Any) -> bool:
    text = arguments.joined(model)
    return bool(text) and not names_the_conclusion(text, experiment)


def _model(experiment: Experiment, model: Any, sigma: Any) -> Model:
    text, options = arguments.joined(model), Options(sigma=arguments.sigma(sigma))
    if names_the_conclusion(text, experiment):
        return replace(conclude(experiment, options).model, departure=Departure(other_model=False, kept_runs=()))
    fitted = fit_model(experiment, text, options.sigma)
    conclusion = attempt(lambda: conclude(experiment, options))
    return fitted if isinstance(conclusion, Refusal) else replace(fitted, departure=conclusion.departure_of(fitted))


def requested_compromise(reading: Reading, goals: Any) -> Table:
    """From the goals that the user typed, or put in the headings. Only the responses that have one are analysed."""
    filled = [
        each for name, each in reading.outcomes.items() if isinstance(each, Experiment) and name not in reading.unfilled
    ]
    if arguments.is_within(goals):
        given = all_within(filled, reading.copies)
    else:
        given = required_goals(goals, reading.response_names) if arguments.values(goals) else ()
    wanted = with_marked_goals(given, filled, reading.copies) or required_goals(goals, reading.response_names)
    conclusions = []
    for goal in wanted:
        try:
            conclusions.append(conclude(reading.select(goal.response), Options().with_goal(goal.alone)))
        except TwoLevelError as error:
            raise fault(f"{short(goal.response)} cannot be analysed. {error}") from None
    return compromise_table(find_compromise(conclusions, wanted))


def requested_window(cells: Cells, options: Options, goals: Any, chance: Any) -> Table:
    """For the limits in the goals, or else in the headings."""
    wanted = arguments.probability(chance, "chance", "0.95") or USUAL_CHANCE
    result = study(cells, with_goals(options, cells, goals))
    _required_specs(result)
    return window_table(result.advice.window_with(wanted))


def requested_capability(cells: Cells, options: Options, settings: Any, goals: Any) -> Table:
    """At each row of the settings, or else at the advised ones. Responses without limits have a row too."""
    result = study(cells, with_goals(options, cells, goals))
    specs = _required_specs(result)
    advice, plan = result.advice, specs.plan
    responses = [(each, advice.limits_of(each)) for each in result.with_own_results]
    if not arguments.values(settings):
        if (advised := advice.settings) is None:
            raise TwoLevelError("No settings are advised, so give some: the factors' names, with values under them.")
        is_conflict = advice.compromise and advice.compromise.conflict
        note = "The goals conflict, so this is at the least bad settings." if is_conflict else ""
        return capability_table([[capability_over_noise(*each, advised.x) for each in responses]], [note])
    points = arguments.points(settings, plan, _column_names(result.reading))
    needed = {factor for each, _ in responses for factor in each.clear_factors}
    rows = arguments.coded_settings(points, plan, needed.difference(plan.restrictions.held))
    for factor, level in plan.restrictions.held.items():
        rows[np.isnan(rows[:, factor]), factor] = level
    outside = [[plan.names[factor] for factor in specs.space.beyond(row)] for row in np.nan_to_num(rows)]
    notes = [f"Beyond what was tested: {listed(names, 3)}." if names else "" for names in outside]
    return capability_table([[capability(*each, row) for each in responses] for row in rows], notes)


def _required_specs(result: Study) -> Specs:
    if result.advice.specs is None:
        raise no_limits([each.recorded.response for each in result.with_own_results])
    return result.advice.specs
