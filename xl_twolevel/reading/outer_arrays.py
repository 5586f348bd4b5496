"""An outer array laid out as columns: each holds the results under one condition of the noise."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import fault
from ..base.text import short, some
from ..data.experiment import Experiment
from ..data.factor import Factor
from ..data.stages import Trial
from .columns.column import Column
from .columns.replicate_columns import agree_as_replicates, series_stem, stem_and_number
from .heading_words import Says
from .remarks import Caution

_MOST_CONDITIONS = 16


def outer_arrays(columns: Sequence[Column], taken: Collection[str]) -> dict[str, list[Column]]:
    """Among single columns of results, each set that has the role noise factor or is headed N1, N2; by a new name."""
    groups: dict[str, list[Column]] = defaultdict(list)
    for column in columns:
        if column.noise or (Says.NOISE_CONDITION in column.says and not column.chosen):
            groups[(stem_and_number(column.name) or ("",))[0].casefold()].append(column)
    declared = [column for column in columns if column.noise]
    if any(len(group) < 2 and group[0].noise for group in groups.values()):  # their names do not sort them
        groups = {"": declared}
    arrays: dict[str, list[Column]] = {}
    for group in groups.values():
        if len(group) > _MOST_CONDITIONS and group[0].noise:
            raise fault(
                f"An outer array can have {_MOST_CONDITIONS} columns, and this has {len(group)}. Leave some out."
            )
        if 1 < len(group) <= _MOST_CONDITIONS and (group[0].noise or _look_like_conditions(group)):
            name = _shared_words(group) or "Y"
            while name.casefold() in map(str.casefold, (*taken, *arrays)):
                name += " over noise"
            arrays[name] = group
    return arrays


def _look_like_conditions(columns: Sequence[Column]) -> bool:
    return series_stem(columns) is not None and not agree_as_replicates(columns)


def _shared_words(columns: Sequence[Column]) -> str:
    """What every heading has, such as `Taste` in `Taste cold` and `Taste hot`."""
    first, *others = (column.name.replace("_", " ").split() for column in columns)
    return " ".join(word for word in first if all(word in each for each in others) and word.casefold() != "noise")


def outer_array_note(name: str, columns: Sequence[Column]) -> str:
    """What the columns were taken for; a caution if that was guessed."""
    names = some([column.label for column in columns])
    if columns[0].noise:
        return f"{names} were read as one response, {short(name)}, under {len(columns)} conditions of noise."
    return Caution(
        f"{names} look like an outer array: one response under {len(columns)} conditions of noise. If so, go by "
        f"{short(name)}, which pools them. To declare it, give them the role noise factor on the Runs sheet and "
        "press Refit; if they are plain repeats, give them the role replicate."
    )


def over_noise(name: str, columns: Sequence[Experiment]) -> Experiment:
    """One experiment from those of the columns, with the condition as a last factor.

    A row's results share its one making, so each row is a whole plot, unless the table has larger ones.
    """
    first, count = columns[0], len(columns)
    if any(not np.array_equal(each.runs, first.runs) for each in columns):
        raise fault(f"Some added runs have results in only some columns of {short(name)}. Fill in the others.")
    labels, factor_name = tuple(each.response for each in columns), "Condition"
    while factor_name in first.names:
        factor_name += " of noise"
    factor = Factor.category(factor_name, labels) if count > 2 else Factor(factor_name, labels[0], labels[1])
    rows = np.repeat(np.arange(len(first.y)), count)
    repeated = first.take(rows)

    def side_by_side(arrays: Sequence[np.ndarray | None]) -> np.ndarray | None:
        if all(each is None for each in arrays):
            return None
        return np.column_stack([np.zeros(len(first.y), int) if each is None else each for each in arrays]).ravel()

    return replace(
        repeated,
        factors=(*first.factors, replace(factor, noise=True)),
        x=np.column_stack([repeated.x, np.tile(np.array(factor.codes, dtype=np.int8), len(first.y))]),
        y=np.column_stack([each.y for each in columns]).ravel(),
        response=name,
        tested=side_by_side([each.tested for each in columns]) if all(each.counted for each in columns) else None,
        censored=side_by_side([each.censored for each in columns]),
        whole_plots=rows if first.whole_plots is None else repeated.whole_plots,
        trials=tuple(map(_joined, zip(*(each.trials for each in columns), strict=False))),
        outer_array=True,
        goal=next((each.goal._replace(response=name) for each in columns if each.goal), None),
    )


def _joined(trials: Sequence[Trial]) -> Trial:
    """The same confirming runs under every condition."""

    def all_of(arrays: Sequence[np.ndarray | None]) -> np.ndarray | None:
        present = [each for each in arrays if each is not None]
        return np.concatenate(present) if present else None

    _, y, runs, *others = zip(*trials, strict=True)
    return Trial(np.append(trials[0].x, 0.0), np.concatenate(y), np.concatenate(runs), *map(all_of, others))
