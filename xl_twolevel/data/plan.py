"""What was run: each run's settings, and how the runs were grouped and ordered."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from functools import cached_property
from itertools import compress
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from ..base.arrays import Bools, Coded, Floats, Ints
from ..base.errors import fault
from ..base.text import with_article
from ..design.blocking import efficiencies
from ..design.fraction import Fraction
from ..design.recognise import Design, multilevel_title, recognise
from ..design.terms import Term, columns, terms_up_to
from .factor import Factor, Level
from .forbidden import Combination
from .model_terms import ModelTerm, parts_of
from .restrictions import Restrictions
from .stages import Stage

OPTIMAL = "optimal design"
_FEWEST_CORNERS = 4


class RunKind(IntEnum):
    """Where a run lies, whatever its categories. A factor that is never half way is at a level in the first three."""

    CORNER = 0  # every factor is at its low or high level
    CENTRE = 1  # every factor is half way
    AXIAL = 2  # all but one are half way
    OTHER = 3
    GRID = 4  # within the range of a design that is planned at more levels, and no corner


class RunUse(IntEnum):
    """What a run is for, where its settings alone would mislead."""

    AS_SET = 0
    NEAR_CORNER = 1  # it missed its corner so narrowly that it counts as one; `x` is still as it was run
    EXTRA_CORNER = 2  # it was added to a whole design, whose balance it would spoil; only models use it
    PATH = 3  # it was added to lead away from the design, however near to the levels it lies


class Stratum(NamedTuple):
    """A grouping of the runs into units, each of which has an error of its own."""

    name: Literal["blocks", "whole plots", "runs"]
    units: Ints  # the unit of each run, from 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """One entry for each observation, in the order of the table. Treat the arrays as read-only."""

    factors: tuple[Factor, ...]
    x: Coded  # observations by factors, coded: -1 is low, +1 is high, 0 is half way, and so on
    runs: Ints  # data row, from 1; replicates in one row share it, and absent rows follow the last
    absent: Bools  # a run of the design that the table has no row for
    blocks: Ints | None = None  # positions in `block_labels`; None unless there are two or more
    block_labels: tuple[str, ...] = ()
    whole_plots: Ints | None = None  # in a split plot, the runs that share one setting up of the hard factors
    blocks_are_plots: bool = False  # the blocks stand for whole plots
    run_order: Floats | None = None  # when each run was made, if the table says
    uses: Ints | None = None  # the `RunUse` of each, unless all are as set
    sheet_rows: Ints | None = None  # each one's row on the sheet or in the file, if known; 0 for an absent run
    on_grid: bool = False  # quantities were planned at more than two levels, and their extremes are -1 and +1
    stages: tuple[Stage, ...] = ()  # the blocks that were added to this design, in the order of making
    held: tuple[tuple[str, Level], ...] = ()  # further factors, which this design keeps at one setting
    forbidden: tuple[Combination, ...] = ()
    is_planned: bool = False  # its runs were chosen one by one, so no pattern says that some are mistyped or absent
    is_recentred: bool = False  # the table has earlier designs, in other regions
    is_explored: bool = False  # exploring runs have taken the study beyond its design
    run_numbers: tuple[int, ...] = ()  # the RunOrder of each data row, if the table has one
    table_rows: tuple[int, ...] = ()  # the row of each on the sheet, if that is known and some runs were added
    known_design: Design | None = field(default=None, repr=False)  # saves recognising it again

    @staticmethod
    def of_settings(x: Coded, names: list[str], blocks: Ints | None = None) -> Plan:
        """A plan from coded settings that need no checking. Blocks count from 0."""
        labels = () if blocks is None else tuple(str(block + 1) for block in range(int(blocks.max()) + 1))
        return Plan(
            factors=tuple(Factor(name, -1.0, 1.0) for name in names),
            x=x,
            runs=np.arange(1, len(x) + 1),
            absent=np.zeros(len(x), bool),
            blocks=blocks,
            block_labels=labels,
        )

    @cached_property
    def names(self) -> list[str]:
        """The factors' names."""
        return [factor.name for factor in self.factors]

    @cached_property
    def restrictions(self) -> Restrictions:
        """What may not be run."""
        return Restrictions.of(self.factors, self.forbidden, dict(self.held), self.x)

    def called(self, run: int) -> int:
        """The number by which the user knows a data row: its RunOrder, if there is one.

        Absent runs are numbered on from the last, but a single one takes the number that the table lacks.
        """
        numbers = self.run_numbers
        if not numbers or run <= len(numbers):
            return numbers[run - 1] if numbers else int(run)
        if self.absent.sum() == 1 and max(numbers) == len(numbers) + 1 and min(numbers) > 0:
            return min(set(range(1, max(numbers))).difference(numbers))
        return max(numbers) + int(run) - len(numbers)

    def numbers_of(self, which: Bools | Ints | list[int]) -> list[int]:
        """The same for some observations."""
        return [self.called(run) for run in self.runs[which].tolist()]

    @cached_property
    def categories(self) -> list[int]:
        """The factors that have three or more labels."""
        return [place for place, factor in enumerate(self.factors) if factor.labels]

    @cached_property
    def noise_factors(self) -> list[int]:
        """The factors that production cannot set."""
        return [place for place, factor in enumerate(self.factors) if factor.noise]

    @property
    def two_level(self) -> bool:
        """Whether it is a two-level design, with or without centre, axial and follow-up runs."""
        return not self.on_grid and not self.categories

    @cached_property
    def on_axes(self) -> Coded:
        """The coded settings of the factors that are no categories."""
        return np.delete(self.x, self.categories, axis=1) if self.categories else self.x

    def used_as(self, use: RunUse) -> Bools:
        """Which observations have this use."""
        return np.zeros(len(self.x), bool) if self.uses is None else np.asarray(self.uses == use)

    @cached_property
    def factorial(self) -> Bools:
        """Which observations are corners of the design. Only they enter the factorial effects."""
        exact = np.asarray((np.abs(self.on_axes) == 1).all(axis=1))
        return exact if self.uses is None else (exact & self.used_as(RunUse.AS_SET)) | self.used_as(RunUse.NEAR_CORNER)

    @cached_property
    def aimed(self) -> Coded:
        """The coded settings, with each run that narrowly missed a corner put on it."""
        return (
            self.x
            if self.uses is None
            else np.where(self.used_as(RunUse.NEAR_CORNER)[:, None], np.sign(self.x), self.x)
        )

    @cached_property
    def kinds(self) -> Ints:
        """The `RunKind` of each observation."""
        kinds = np.where(self.factorial, RunKind.CORNER, RunKind.OTHER)
        x, free = self.on_axes, ~self.used_as(RunUse.PATH)
        ever_half_way = (x[free] == 0).any(axis=0)
        if self.on_grid:
            kinds[free & ~self.factorial & (np.abs(x) <= 1).all(axis=1)] = RunKind.GRID
        elif ever_half_way.any():
            rest_at_levels = free & (np.abs(x[:, ~ever_half_way]) == 1).all(axis=1) & ~self.has_a_label_of_its_own
            away_from_centre = (x[:, ever_half_way] != 0).sum(axis=1)
            kinds[rest_at_levels & (away_from_centre == 0)] = RunKind.CENTRE
            if ever_half_way.sum() > 1:
                on_an_axis = rest_at_levels & (away_from_centre == 1)
                kinds[on_an_axis & ~_on_a_path(x[:, ever_half_way], on_an_axis)] = RunKind.AXIAL
        return kinds

    @cached_property
    def has_a_label_of_its_own(self) -> Bools:
        """Which observations have a label that no corner has, and so cannot tell a bend from that label's effect."""
        labels = self.x[:, self.categories].T
        return np.any([np.zeros(len(self.x), bool), *(~np.isin(own, own[self.factorial]) for own in labels)], axis=0)

    @cached_property
    def centre(self) -> Bools:
        """Which observations are centre points."""
        return np.asarray(self.kinds == RunKind.CENTRE)

    @property
    def probing(self) -> Bools:
        """Which observations can show the bend in a factor of their own."""
        return np.isin(self.kinds, (RunKind.AXIAL, RunKind.GRID))

    @property
    def core(self) -> Bools:
        """Which observations make the design: its corners, and in one of more levels all within its range."""
        return np.asarray(self.factorial | (self.kinds == RunKind.GRID))

    @cached_property
    def centred_factors(self) -> tuple[int, ...]:
        """The factors that are half way at the centre points; none if those share a block with no other run."""
        if not np.isin(self.block_numbers[self.centre], self.block_numbers[~self.centre]).any():
            return ()
        return tuple(np.flatnonzero((self.x[self.centre] == 0).any(axis=0)).tolist())

    @cached_property
    def probed_factors(self) -> list[int]:
        """The factors whose own bend the runs can show: by axial runs, or because their square has no alias."""
        if self.on_grid:
            return _with_own_square(self)
        axial = self.x[self.kinds == RunKind.AXIAL]
        return list(np.flatnonzero((axial != 0).any(axis=0) & (self.x == 0).any(axis=0)).tolist())

    @cached_property
    def hard_factors(self) -> list[int]:
        """The factors that stay put in every whole plot."""
        if self.whole_plots is None:
            return []
        return list(np.flatnonzero(same_throughout(self.whole_plots, self.aimed)).tolist())

    @property
    def plot_numbers(self) -> Ints:
        """Each run's whole plot, from 0 and with no number left out."""
        assert self.whole_plots is not None
        return np.unique(self.whole_plots, return_inverse=True)[1]

    @property
    def mean_squares(self) -> Floats:
        """Of each factor's coded settings, over the runs that make the design."""
        return np.square(self.x[self.core], dtype=float).sum(axis=0) / max(int(self.core.sum()), 1)

    @cached_property
    def setting_numbers(self) -> Ints:
        """A number, from 0, that runs share if they have the same settings and are in the same block."""
        return np.unique(np.column_stack([self.block_numbers, self.aimed]), axis=0, return_inverse=True)[1].ravel()

    @property
    def error_groups(self) -> Ints:
        """The runs that may share an error: those of a whole plot, or else the repeats of a setting."""
        return self.setting_numbers if self.whole_plots is None else self.whole_plots

    @property
    def block_numbers(self) -> Ints:
        """Each run's block; all 0 when there are no blocks."""
        return np.zeros(len(self.x), dtype=int) if self.blocks is None else self.blocks

    @cached_property
    def strata(self) -> tuple[Stratum, ...]:
        """The groupings that have an error of their own, from the largest units down to single runs."""
        strata = []
        if self.blocks is not None:
            strata.append(Stratum("blocks", self.blocks))
        if self.whole_plots is not None:
            strata.append(Stratum("whole plots", self.whole_plots))
        return (*strata, Stratum("runs", np.arange(len(self.x))))

    @cached_property
    def corner_design(self) -> Design | None:
        """The design of the factorial runs, whether or not they have a response; None if they make none."""
        if self.known_design:
            return self.known_design
        if not self.two_level and (self.categories or len(self.factors) < 2 or self.factorial.sum() < _FEWEST_CORNERS):
            return None
        design = recognise(self.aimed[self.factorial].astype(np.int8, copy=False))
        is_design = (design.fraction.resolution or 3) >= 3 if design.fraction else design.orthogonal
        return design if self.two_level or is_design else None

    @cached_property
    def design(self) -> Design:
        """The same, for the methods that need two levels."""
        return self.require_two_level_runs()

    def require_two_level_runs(self) -> Design:
        """Their design. If they make none, the refusal names the whole design and the formulas that can analyse it."""
        if self.corner_design is None:
            raise fault(
                f"This is {with_article(self.title)}, and this method needs runs that make a two-level design. "
                "Use TL_CONCLUSION for what matters and for any bad run, or TL_ANOVA for the tests."
            )
        return self.corner_design

    @property
    def fraction(self) -> Fraction | None:
        """The alias structure, if the whole is a regular two-level design."""
        return self.design.fraction if self.two_level else None

    def contrast_of(self, term: ModelTerm) -> ModelTerm | int:
        """Something that is equal for two terms when the design's corners cannot tell them apart."""
        return self.design.contrast_of(term) if self.two_level and isinstance(term, Term) else term

    @cached_property
    def title(self) -> str:
        """The design's name, such as `Box-Behnken design`."""
        if self.two_level:
            return (
                OPTIMAL
                if self.is_planned and not (self.design.fraction and self.design.replicates)
                else self.design.title
            )
        x = self.x[self.core]
        has_middle = [
            bool(factor.span and (np.abs(column) < 1).any()) for factor, column in zip(self.factors, x.T, strict=True)
        ]
        return multilevel_title(x, np.array(has_middle), OPTIMAL if self.is_planned else "")

    @cached_property
    def efficiency(self) -> Floats:
        """For each of `design.terms`: 1 if clear of blocks, 0 if totally confounded with them."""
        if self.blocks is None:
            return np.ones(len(self.design.terms))
        return efficiencies(self.design, self.blocks[self.factorial])

    def parts(self) -> dict[str, Any]:
        """The plan's own fields by name, with its design recognised: what an experiment on it starts from."""
        return {name: getattr(self, name) for name in _FIELDS} | {"known_design": self.corner_design}

    def subset(self, keep: Bools) -> Self:
        """Only the observations that are marked."""
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def take(self, keep: Ints) -> Self:
        """The observations at these positions, which may repeat. Every array among the fields has one entry each."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        taken: dict[str, Any] = {name: value[keep] for name, value in values.items() if isinstance(value, np.ndarray)}
        return replace(self, **taken, known_design=None)


def same_throughout(units: Ints, values: Floats) -> Bools:
    """Which columns never change within a unit."""
    _, first_runs, places = np.unique(units, return_index=True, return_inverse=True)
    return np.asarray((np.abs(values - values[first_runs[places]]) < 1e-9).all(axis=0))


def _with_own_square(plan: Plan) -> list[int]:
    inside = plan.x[plan.core].astype(float)
    curved = [at for at, factor in enumerate(plan.factors) if factor.span and len(np.unique(inside[:, at])) > 2]
    mains = columns(parts_of(terms_up_to(1, range(len(plan.factors))), plan.factors), inside)
    straight, squares = np.column_stack([np.ones(len(inside)), mains]), inside[:, curved] ** 2
    bends = squares - straight @ np.linalg.lstsq(straight, squares)[0]
    lengths = np.linalg.norm(bends, axis=0)
    bends = bends / np.maximum(lengths, 1e-9)
    is_alone = (np.abs(bends.T @ bends) > 1 - 1e-9).sum(axis=0) == 1
    return list(compress(curved, is_alone & (lengths > 1e-9)))


def _on_a_path(x: Coded, on_an_axis: Bools) -> Bools:
    """Runs that go out along one axis in steps, on one side only, follow a slope and are no axial runs."""
    on_a_path = np.zeros(len(x), bool)
    for column in x.T:
        own = on_an_axis & (column != 0)
        steps = np.unique(column[own])
        if len(steps) > 1 and steps[0] * steps[-1] > 0:
            on_a_path |= own
    return on_a_path


_FIELDS = tuple(each.name for each in fields(Plan))
