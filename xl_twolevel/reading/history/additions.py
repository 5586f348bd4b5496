"""Read the added rows in the terms of the earlier ones, and join them to the experiment.

They become a new block, but for confirming runs. Those are kept apart as trials, since a block's own level would absorb
just what they are meant to show. A run that has no result is only counted.
"""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from ...base.arrays import Bools, Floats, Ints, stacked
from ...base.errors import TwoLevelError, fault
from ...base.text import capital, counted, plural, short, some
from ...data.experiment import Experiment
from ...data.plan import Plan, RunUse
from ...data.stages import Kind, Stage, Trial, mean_settings
from ..columns.column import Column
from ..columns.factor_settings import Setting
from ..columns.plain_roles import excluded_runs
from ..columns.responses import Response
from ..columns.sorted_columns import Roles
from ..columns.stray_runs import is_rounded_centre
from ..grid import Grid
from ..levels import named_level
from ..outcomes import AnyPlan, Outcomes, Plans, read_outcomes
from ..plan_assembly import merge_repeats
from ..remarks import Caution, Shortened
from ..role_names import Role
from ..values import Measure, quoted, shown
from .added_rows import AddedRows, is_whole_design

_FATES: dict[Kind, str] = {
    "axial": "axial and centre runs. Models use them, and the classical effects are those of the corners.",
    "separate": "corners. The conclusion and models use them; the classical effects do only if the design stays whole.",
    "confirm": "confirming runs, which are compared with what the other runs predict and take no part in that.",
    "ascent": "runs along a path, which are too far out to take part in the conclusion's model.",
    "recentre": "runs of a new design, which is analysed once they have their results.",
    "explore": "exploring runs, which the settings and the predictions use, and the design's effects do not.",
    "repeat": "repeats of earlier runs, which the conclusion and the models use.",
}


@dataclass(frozen=True, eq=False)
class Additions:
    """The added rows, from top to bottom."""

    rows: list[int]  # of the grid
    plan: Plan  # its blocks are only those of these rows, and its runs are numbered after the earlier ones
    kinds: list[Kind]  # of each of those blocks
    first_block: str  # what to call the earlier runs, if they have no blocks
    pasted_blocks: int | None  # the column before the reasons, if no other holds the blocks

    @property
    def by_row(self) -> dict[int, tuple[Kind, str]]:
        """The kind and the block of each row."""
        assert self.plan.blocks is not None
        blocks = zip(self.rows, self.plan.blocks.tolist(), strict=True)
        return {row: (self.kinds[block], self.plan.block_labels[block]) for row, block in blocks}

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The runs of each block."""
        return tuple(
            Stage(kind, tuple(self.plan.runs[self.plan.blocks == block].tolist()))
            for block, kind in enumerate(self.kinds)
        )

    def joined(self, earlier: AnyPlan, added: Plan) -> AnyPlan:
        """The earlier runs and then those of `added`, which are some of ours, that models can use."""
        added = added.subset(~self._are_of_kind(added, "confirm"))
        if not len(added.x):
            return replace(earlier, stages=self.stages)
        on_path = self._are_of_kind(added, "ascent") | self._have_left_the_design(added)
        x = np.vstack([earlier.x, added.x])
        corners = (np.abs(added.x) == 1).all(axis=1) & ~on_path & earlier.two_level
        extra = _spoiling_balance(earlier, added, corners)
        earlier_uses = np.zeros(len(earlier.x), int) if earlier.uses is None else earlier.uses
        uses = np.concatenate([earlier_uses, RunUse.EXTRA_CORNER * extra + RunUse.PATH * on_path])
        blocks, labels = self._blocks(earlier, added)
        joined = replace(
            earlier,
            x=x.astype(np.int8) if np.isin(x, (-1, 0, 1)).all() else x,
            runs=np.concatenate([earlier.runs, added.runs]),
            absent=np.concatenate([earlier.absent, added.absent]),
            blocks=blocks if len(labels) > 1 else None,
            block_labels=labels if len(labels) > 1 else (),
            whole_plots=_whole_plots(earlier, added),
            run_order=_both(earlier.run_order, added.run_order),
            uses=uses if uses.any() else None,
            sheet_rows=_both(earlier.sheet_rows, added.sheet_rows),
            stages=self.stages,
            known_design=None,
        )
        if isinstance(joined, Experiment) and isinstance(added, Experiment):
            return replace(
                joined,
                y=np.concatenate([joined.y, added.y]),
                tested=_both(joined.tested, added.tested),
                censored=None
                if joined.censored is None and added.censored is None
                else _both(_sides(joined), _sides(added)),
                measured=_both(joined.measured, added.measured),
                duplicates=None if joined.duplicates is None else stacked([joined.duplicates, _parts(added)]),
            )
        return joined

    def experiment(self, earlier: Experiment, added: Experiment) -> Experiment:
        """One response in all the runs that have been made."""
        made = added.subset(~added.missing)
        assert made.blocks is not None
        trials = []
        for block, kind in enumerate(self.kinds):
            runs = np.flatnonzero(made.blocks == block)
            if kind != "confirm" or not len(runs):
                continue
            settings = np.unique(np.delete(made.x[runs], made.noise_factors, axis=1), axis=0, return_inverse=True)[
                1
            ].ravel()
            groups = [runs[settings == each] for each in dict.fromkeys(settings.tolist())]
            trials += [_trial(made.take(some)) for some in groups]
        awaited = tuple(np.setdiff1d(added.runs, made.runs).tolist())
        return replace(self.joined(earlier, made), trials=tuple(trials), awaited=awaited)

    def notes(self, grid: Grid) -> list[str]:
        """What each added block was taken to be."""
        notes: list[str] = []
        for block, kind in enumerate(self.kinds):
            rows = [self.rows[at] for at in np.flatnonzero(self.plan.blocks == block)]
            where = f"{capital(grid.rows_named(rows))} {plural(len(rows), 'was', 'were')}"
            notes.append(Shortened(f"{where} read as block {self.plan.block_labels[block]}, of added {_FATES[kind]}"))
        return notes

    def _are_of_kind(self, added: Plan, *kinds: Kind) -> Bools:
        assert added.blocks is not None
        return np.array([self.kinds[block] in kinds for block in added.blocks.tolist()], dtype=bool)

    def _have_left_the_design(self, added: Plan) -> Bools:
        """Which runs are in a new design, explore, or come after such runs."""
        has_left = list(accumulate((kind in ("recentre", "explore") for kind in self.kinds), max))
        return np.array(has_left)[added.block_numbers]

    def _blocks(self, earlier: Plan, added: Plan) -> tuple[Ints, tuple[str, ...]]:
        """An added run that names one of the earlier blocks is in that block."""
        assert added.blocks is not None
        names = [self.plan.block_labels[block] for block in added.blocks.tolist()]
        labels = tuple(dict.fromkeys([*(earlier.block_labels or [self.first_block]), *names]))
        before = earlier.block_numbers
        return np.concatenate([before, [labels.index(name) for name in names]]), labels


def _spoiling_balance(earlier: Plan, added: Plan, corners: Bools) -> Bools:
    """The added corners, but for those blocks of them that complete a larger design, alone or together."""
    extra, blocks = corners.copy(), added.block_numbers
    for tried in (corners, *(corners & (blocks == block) for block in np.unique(blocks[corners]))):
        kept = tried | (corners & ~extra)
        if tried.any() and is_whole_design(np.vstack([earlier.design.x, added.x[kept]]).astype(np.int8)):
            extra &= ~tried
    return extra


def _trial(runs: Experiment) -> Trial:
    settings = mean_settings(runs.factors, runs.x)
    return Trial(settings, runs.y, runs.runs, runs.tested, runs.censored, runs.measured, runs.duplicates)


def _parts(experiment: Experiment) -> Floats:
    return experiment.y[:, None] if experiment.duplicates is None else experiment.duplicates


def _sides(experiment: Experiment) -> Ints:
    return np.zeros(len(experiment.y), int) if experiment.censored is None else experiment.censored


def _both(earlier: np.ndarray | None, added: np.ndarray | None) -> np.ndarray | None:
    return None if earlier is None or added is None else np.concatenate([earlier, added])


def _whole_plots(earlier: Plan, added: Plan) -> Ints | None:
    if earlier.whole_plots is None or added.whole_plots is None:
        return None
    plots = np.unique(added.whole_plots, return_inverse=True)[1]
    return np.concatenate([earlier.whole_plots, earlier.whole_plots.max() + 1 + plots])


def next_block(labels: list[str]) -> int:
    """A number for a block that comes after these."""
    numbers = [int(label) for label in labels if label.isdecimal() and len(label) < 10]
    return max([len(set(labels)), *numbers]) + 1


def read_additions(grid: Grid, added: AddedRows, settings: list[Setting], roles: Roles, earlier: Plan) -> Additions:
    """The settings, blocks and kinds of the added rows."""
    rows = list(added.kinds)
    x = np.column_stack([_coded(grid, rows, setting) for setting in settings])
    block = roles.special.get(Role.BLOCK)
    first_block = shown(block.values[0]) if block and block.values[0] is not None else "1"
    given = [shown(value) for value in block.over(rows).levels] if block else [""] * len(rows)

    # A path that comes after axial runs is another than one before them, even if no block says so.
    after_axial = accumulate((kind == "axial" for kind in added.kinds.values()), max)
    groups = [
        (label, kind, kind == "ascent" and not label and is_after)
        for label, kind, is_after in zip(given, added.kinds.values(), after_axial, strict=True)
    ]
    distinct = list(dict.fromkeys(groups))
    if all(label.isdecimal() for label in given):  # the rows may have been sorted
        distinct.sort(key=lambda group: int(group[0]))
    blocks = np.array([distinct.index(group) for group in groups])
    labels: list[str] = []
    kinds: list[Kind] = []
    for place, (label, kind, _) in enumerate(distinct):
        taken = [*(earlier.block_labels or [first_block]), *filter(None, given), *labels]
        labels.append(label or str(next_block(taken)))
        kinds.append(kind or _kind_by_look(np.delete(x[blocks == place], earlier.categories, axis=1)))
        if kinds[-1] == "axial":
            _settle_centres(x, blocks == place, settings)

    before = len(roles.columns[0].rows)
    order, plots = roles.special.get(Role.RUN_ORDER), roles.special.get(Role.WHOLE_PLOT)
    times = order.over(rows) if order else None
    plan = Plan(
        factors=earlier.factors,
        x=x,
        runs=before + np.arange(1, len(rows) + 1),
        absent=np.zeros(len(rows), bool),
        blocks=blocks,
        block_labels=tuple(labels),
        whole_plots=_plots(plots, rows, blocks),
        run_order=np.array(times.values, dtype=float) if times and times.types == {float} else None,
        sheet_rows=None if earlier.sheet_rows is None else np.array(grid.sheet_rows(rows)),
        known_design=earlier.corner_design,
        on_grid=earlier.on_grid,
        run_numbers=earlier.run_numbers,
    )
    pasted_blocks = None if any(given) or added.why is None else added.why - 1
    return Additions(rows, plan, kinds, first_block, pasted_blocks)


def _plots(column: Column | None, rows: list[int], blocks: Ints) -> Ints:
    """Unless the table says otherwise, every factor is set afresh for each added run."""
    if column is None or (part := column.over(rows)).filled < len(rows):
        return np.arange(len(rows))
    keys = list(zip(part.levels, blocks.tolist(), strict=True))
    return np.array([keys.index(key) for key in keys])


def _coded(grid: Grid, rows: list[int], setting: Setting) -> Floats:
    if setting.own_column is None:
        raise fault(
            f"{capital(grid.rows_named(rows))} {plural(len(rows), 'is an added run', 'are added runs')}, but the "
            "earlier runs have no column for each factor. Press Next Runs on the earlier runs for a sheet that has."
        )
    column, span = setting.own_column.over(rows), setting.factor.span
    coded = []
    for run, value in enumerate(column.values):
        size = value.size if isinstance(value, Measure) else value
        is_quantity = span is not None and type(value) is float
        level = None if value is None or is_quantity else named_level(value, setting.levels)
        if level is not None:
            coded.append(float(setting.factor.codes[level]))
        elif span and isinstance(size, float) and abs(size - span[0]) < 1e6 * abs(span[1]):
            exact = (size - span[0]) / span[1]
            coded.append(float(round(exact)) if abs(exact - round(exact)) < 1e-6 else round(exact, 10))
        else:
            held = "is blank" if value is None else f"holds {quoted(value)}"
            raise column.broken(run) or fault(
                f"{column.cell(run)} {held}, in an added run. Enter the setting of {short(setting.name)}, such as "
                f"{some(list(map(quoted, setting.levels)), 3, 'or')}, and check that the pasted columns line up."
            )
    return np.array(coded)


def _settle_centres(x: Floats, which: Bools, settings: list[Setting]) -> None:
    """In axial runs, a setting as near half way as the dial allows is half way."""
    for factor, setting in enumerate(settings):
        if span := setting.factor.span:
            low, high = span[0] - abs(span[1]), span[0] + abs(span[1])
            for run in np.flatnonzero(which & (x[:, factor] != 0)):
                if is_rounded_centre(float(span[0] + span[1] * x[run, factor]), low, high):
                    x[run, factor] = 0


def _kind_by_look(x: Floats) -> Kind:
    """For a block that gives no reason."""
    if (x == x[0]).all() and x.all():
        return "confirm"
    if (np.abs(x) == 1).all(axis=1).any() and np.isin(x, (-1, 0, 1)).all():
        return "separate"
    centred = (x == 0).any(axis=0)
    on_the_axes = ((x[:, centred] != 0).sum(axis=1) <= 1).all() and (np.abs(x[:, ~centred]) == 1).all()
    return "axial" if on_the_axes else "ascent"


def with_additions(
    plan: Plan,
    outcomes: Outcomes,
    additions: Additions,
    responses: list[Response],
    roles: Roles,
    notes: list[str],
    *,
    merges_rows: bool,
) -> tuple[Plan, Outcomes]:
    """The plan and each response with the added runs that have been made."""
    notes += additions.notes(roles.columns[0].grid)
    excluded = _excluded_runs(roles, additions, notes)
    later, groups = merge_repeats(additions.plan) if merges_rows else (additions.plan, None)
    # Their own settings are no design, so they borrow the earlier runs' while their responses are read.
    later = replace(later, known_design=plan.corner_design)
    found, _ = read_outcomes(_over_added_rows(responses, additions, notes), Plans(later, later), groups, [], excluded)
    joined, made = dict(outcomes), np.zeros(len(later.x), bool)
    for name, earlier in outcomes.items():
        added = found.get(name)
        if isinstance(added, TwoLevelError):
            joined[name] = added
        elif added is not None and isinstance(earlier, Experiment):
            joined[name] = additions.experiment(earlier, added)
            made |= np.isin(later.runs, added.runs[~added.missing])
    plan = additions.joined(plan, later.subset(made) if outcomes else later)
    if "explore" not in additions.kinds or not plan.used_as(RunUse.PATH).any():
        return plan, joined
    return replace(plan, is_explored=True), {
        name: replace(each, is_explored=True) if isinstance(each, Experiment) else each for name, each in joined.items()
    }


def _excluded_runs(roles: Roles, additions: Additions, notes: list[str]) -> list[int]:
    """Those that a column of flags says to leave out, whether or not it flags any earlier run."""
    excluded = []
    for column in roles.columns:
        role, earlier = roles.taken.get(column.index, (Role.IGNORED,))[0], len(column.rows)
        if role in (Role.EXCLUSION, Role.IGNORED) and not column.chosen:
            whole = column.over([*column.rows, *additions.rows])
            if runs := [run - earlier for run in excluded_runs(whole) if run >= earlier]:
                where = column.grid.rows_named([additions.rows[run] for run in runs])
                notes.append(f"{capital(column.label)} marks the added {where} to be left out.")
                excluded += runs
    return excluded


def _over_added_rows(responses: list[Response], additions: Additions, notes: list[str]) -> list[Response]:
    """The same responses over the added rows. Block numbers that were pasted into a response are no results."""
    parts = {column: column.over(additions.rows) for response in responses for column in response.columns}
    for column, part in parts.items():
        if column.index == additions.pasted_blocks:
            parts[column] = _without_block_numbers(column, part, additions, notes)
    return [response.over([parts[column] for column in response.columns], additions.rows) for response in responses]


def _without_block_numbers(earlier: Column, part: Column, additions: Additions, notes: list[str]) -> Column:
    """A block's number counts as a result only if it is a plausible one, and the other runs of the block differ."""
    values, results = list(part.values), [value for value in earlier.values if type(value) is float] or [0.0]
    least, most = min(results), max(results)
    for block, label in enumerate(additions.plan.block_labels):
        runs = np.flatnonzero(additions.plan.blocks == block).tolist()
        pasted = [run for run in runs if shown(values[run]) == label]
        if not pasted or (len(pasted) < len(runs) and 2 * least - most <= float(label) <= 2 * most - least):
            continue
        notes.append(
            Caution(
                f"The {label} in {counted(len(pasted), 'added run')} of {part.label}, from {part.place(pasted[0])}, "
                "was taken for the pasted Block number. Type the results over it; if it is one, add a Block column."
            )
        )
        for run in pasted:
            values[run] = None
    return replace(part, values=values)
