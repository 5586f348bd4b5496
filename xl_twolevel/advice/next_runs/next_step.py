"""The one thing for a study to do next, or how it has ended.

The doubts of the first design are settled, once each. After that there is one rule: explore while a batch promises more
than it costs, and then confirm.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from ...base import tuning
from ...base.errors import Refusal, attempt
from ...data.adjustable import adjustable_factors, may_be_labels
from ...data.stages import Kind, Stage, is_made
from ...design.terms import Term
from ...model.surface import Prediction
from ..conclusion import Conclusion
from ..history import BestResult, best_result
from ..open_questions import Confirmation
from ..specs.window import is_robust
from .added_runs import centre_runs_wanted
from .aim import Aim, aim_of
from .confirming_runs import confirming_count
from .exploring_runs import Exploration, exploration
from .path_result import PathResult, path_result
from .separating_runs import SEPARATING_RUNS, cost_of_doubt

Addition = Kind | Literal["foldover"]
Ending = Literal["confirmed", "fallback", "shifted", "unconfirmed", "nothing matters", "robust"]
Checks = tuple[Confirmation, ...]  # of one block of confirming runs, for each response
_MOST_DOUBTS = SEPARATING_RUNS - 1  # a block of runs has one contrast fewer than it has runs
_MOST_SETTLING = 2  # blocks


@dataclass(frozen=True, eq=False)
class NextStep:
    """With neither runs to add nor an ending, the study waits: for results, or for goals that can be met."""

    aim: Aim
    path: PathResult | None
    add: Addition | None = None
    ending: Ending | None = None
    awaited: tuple[int, ...] = ()  # data rows
    doubter: Conclusion | None = None  # the response whose doubt `add` settles
    tried: Checks = ()  # the latest confirming runs at the best settings
    rechecked: Checks = ()  # and, if those failed, the later ones at other settings
    exploration: Exploration | None = None  # what more runs promise, if that was weighed

    @property
    def is_leaving(self) -> bool:
        """Whether a path has beaten all that the region holds."""
        return self.path is not None and self.path.leads_away

    @property
    def needs_a_goal(self) -> bool:
        """Whether another goal would call for other runs, or for none."""
        return self.add in ("explore", "confirm") or bool(self.tried) or self.ending == "robust"

    @property
    def has_failed(self) -> bool:
        """Whether the study ends with the model's best settings discredited."""
        return self.ending in ("fallback", "unconfirmed")

    @property
    def has_left_the_settings(self) -> bool:
        """Once a path has beaten the region, or confirming runs have failed, the best settings are no longer advice."""
        is_on_its_way = self.is_leaving and not self.tried and self.add in ("explore", None)
        return self.has_failed or is_on_its_way

    @property
    def run_count(self) -> int:
        """How many runs are asked for, if they are to explore, to separate or to confirm."""
        if self.add == "explore":
            return tuning.EXPLORING_RUNS
        return SEPARATING_RUNS if self.add == "separate" else confirming_count(self.aim.plan)

    @property
    def at_the_start(self) -> list[Prediction]:
        """What each response gives at the centre of the first design."""
        return self.aim.predictions(self.aim.plan.restrictions.snapped(np.zeros(len(self.aim.x))))

    @property
    def at_the_best(self) -> list[Prediction]:
        """And at the advised settings."""
        return self.aim.predictions(self.aim.x)

    @property
    def centre_runs(self) -> int:
        """How many go with a fold-over or a repeat of the design."""
        return centre_runs_wanted(self.aim)

    @property
    def best_so_far(self) -> BestResult | None:
        """Of the leading response; None before any runs are added, or if it is the best step of a path that gained."""
        found = best_result(self.aim.lead)
        return None if found is None or (self.path and self.is_leaving and found.run in self.path.runs) else found

    @property
    def final(self) -> Checks:
        """The confirming runs that it ends on."""
        return max(self.tried, self.rechecked or self.tried, key=self.merit_of) if self.has_failed else self.tried

    def merit_of(self, checks: Checks) -> float:
        """Of what some confirming runs gave."""
        return float(self.aim.merit(np.array([[check.mean for check in checks]]))[0])

    def short_of_goals(self) -> list[str]:
        """The responses whose confirming runs lie beyond a limit, or whose target is out of reach."""
        aim, advice = self.aim, self.aim.lead.settings
        outside = aim.beyond_limits(np.array([[check.mean for check in self.final]]))[0]
        is_missed = not aim.is_joint and not isinstance(advice, Refusal) and not advice.reached
        return [goal.response for goal, is_outside in zip(aim.goals, outside, strict=True) if is_outside or is_missed]

    def worth_repeating(self, conclusion: Conclusion) -> list[int]:
        """The bad and missing runs of one response that are to be made again, along with the runs that are added."""
        has_moved_on = self.is_leaving or self.aim.plan.is_explored or self.aim.plan.is_recentred
        if self.add is None or has_moved_on or self.tried:
            return []
        questions = conclusion.questions
        missing = [] if questions.missing_to_repeat is None else [questions.missing_to_repeat]
        plan = conclusion.recorded
        return [run for run in (*questions.suspects_to_repeat, *missing) if plan.restrictions.allows(plan.aimed[run])]


@lru_cache(maxsize=16)
def own_step(conclusion: Conclusion) -> NextStep | None:
    """For one response alone; None if it has no best settings."""
    aim = attempt(lambda: aim_of(conclusion))
    return None if isinstance(aim, Refusal) else next_step(aim)


def next_step(aim: Aim) -> NextStep:
    """The first of these that applies."""
    path = path_result(aim)
    step, plan = NextStep(aim, path), aim.plan

    # 1. Wait for the runs that were asked for.
    if awaited := _awaited(aim, path):
        return replace(step, awaited=awaited)
    if not any(np.ptp(each.surface.results) for each in aim.conclusions):
        return step

    # 2. If the limits are all that is asked, then meeting them leaves only the proof of it.
    if aim.specs and not plan.trials and not plan.is_explored and is_robust(aim.specs):
        return replace(step, ending="robust")
    if aim.is_enough(aim.x):
        return _confirming(step)

    # 3. While the study is at its first design, settle any doubt that could change the settings.
    if not (plan.is_explored or plan.is_recentred or step.is_leaving):
        for conclusion in aim.conclusions:
            if add := _to_settle(aim, conclusion):
                return replace(step, add=add, doubter=conclusion)
        if not _shows_something(aim) and not _blocks(aim, "separate", "repeat"):
            return replace(step, add="repeat")
        if not _shows_something(aim) and not aim.mattering:
            return replace(step, ending="nothing matters")

    # 4. Explore.
    if _may_explore(aim):
        step = replace(step, exploration=exploration(aim))
        if step.exploration and (step.is_leaving or step.exploration.is_worth_runs):
            return replace(step, add="explore")

    # 5. Confirm.
    if aim.compromise and aim.compromise.conflict:
        return step
    if len(aim.unset) == len(aim.x):
        return replace(step, ending="nothing matters")
    return _confirming(step)


def _awaited(aim: Aim, path: PathResult | None) -> tuple[int, ...]:
    """The added runs that lack a result, but for the odd one that failed, and the rest of a path that has turned."""
    has_turned = path is not None and path.best < len(path.x) - 1
    awaited: list[int] = []
    for stage in aim.plan.stages:
        blank = [run for run in stage.runs if any(run in each.recorded.awaited for each in aim.conclusions)]
        is_past = has_turned or stage is not aim.plan.stages[-1]
        is_cut_short = stage.kind == "ascent" and is_past and len(blank) < len(stage.runs)
        can_go_on = is_cut_short or (stage.kind != "recentre" and is_made(len(stage.runs), len(blank)))
        if _is_block(stage) and not can_go_on:
            awaited += blank
    return tuple(awaited)


def _is_block(stage: Stage) -> bool:
    """A run or two that stand in for bad or lost ones are none."""
    return stage.kind != "repeat" or len(stage.runs) >= SEPARATING_RUNS


def _blocks(aim: Aim, *kinds: Kind) -> int:
    """How many of these kinds the region has had."""
    return sum(stage.kind in kinds and _is_block(stage) for stage in aim.plan.stages)


def _may_explore(aim: Aim) -> bool:
    """Whether some quantity that may matter can move. If those may be only labels, their corner is confirmed first.

    So is a target that the design's own equation meets, since the smooth surface would only doubt it more.
    """
    plan, movable, own = aim.plan, set(adjustable_factors(aim.plan)), aim.lead.advised
    is_on_target = not aim.is_joint and aim.goals[0].kind == "target" and own is not None and own.reached
    if is_on_target and not plan.is_explored and not any(each.side for each in aim.lead.questions.confirmations):
        return False
    if not (plan.is_explored or plan.is_recentred or any(each.bends for each in aim.conclusions)):
        movable &= aim.mattering
    return any(plan.trials or not may_be_labels(plan, factor) for factor in movable)


def _shows_something(aim: Aim) -> bool:
    """Where a bend has been mapped, the best settings are worth confirming however flat it is."""
    return bool(_blocks(aim, "axial")) or any(each.shows_something for each in aim.conclusions)


def _to_settle(aim: Aim, conclusion: Conclusion) -> Addition | None:
    """Runs that answer an open question. Where many are open or the noise hides all, a few runs cannot do it."""
    terms, plan, foldover = conclusion.terms, conclusion.recorded, conclusion.questions.foldover
    if not plan.two_level or plan.trials or _blocks(aim, "separate", "repeat") >= _MOST_SETTLING:
        return None
    pairs = terms.rival_pairs
    doubts = {term for term, _ in pairs}
    if plan.fraction is None:  # partial aliases share a doubtful effect out among many terms
        doubts |= {each.term for each in terms.with_verdict("possible") if isinstance(each.term, Term)}
    at_issue = sorted(set().union(*doubts, *(rival for _, rival in pairs)))
    if _shows_something(aim) and (not doubts or cost_of_doubt(conclusion, at_issue) < tuning.WORTH_SEPARATING):
        return None
    # In a Plackett-Burman design the doubt is as much noise as aliasing (scripts/validation/next_runs_study.py).
    few_cannot = not _shows_something(aim) or len(doubts) > _MOST_DOUBTS or plan.fraction is None
    if foldover and not _blocks(aim, "separate") and (few_cannot or foldover.runs <= SEPARATING_RUNS):
        return "foldover"
    return "separate" if doubts else None


def _confirming(step: NextStep) -> NextStep:
    """If the best settings fall short, an earlier run tells whether conditions have changed or the model is wrong."""
    aim = step.aim
    by_response = [{int(c.trial.runs[0]): c for c in each.questions.confirmations} for each in aim.conclusions]
    blocks = [
        tuple(own[run] for own in by_response) for run in by_response[0] if all(run in own for own in by_response)
    ]
    last = max((at for at, checks in enumerate(blocks) if aim.is_at(checks[0].trial.x)), default=None)
    if last is None:
        return replace(step, add="confirm")
    step = replace(step, tried=blocks[last])
    if not (failed := [at for at, check in enumerate(step.tried) if check.falls_short_of(aim.goals[at])]):
        return replace(step, ending="confirmed")
    if last == len(blocks) - 1:
        is_again = last > 0 and aim.is_at(blocks[last - 1][0].trial.x)
        return replace(step, ending="unconfirmed") if is_again else replace(step, add="repeat")
    step = replace(step, rechecked=blocks[-1])
    if all(step.rechecked[at].side == step.tried[at].side for at in failed):
        return replace(step, ending="shifted")
    holds = not any(check.falls_short_of(aim.goals[at]) for at, check in enumerate(step.rechecked))
    is_better = step.merit_of(step.rechecked) > step.merit_of(step.tried)
    return replace(step, ending="fallback" if holds and is_better else "unconfirmed")
