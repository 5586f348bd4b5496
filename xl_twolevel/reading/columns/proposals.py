"""The roles that each column might have, each with a reason and a score.

A score is the log of how likely the role is, given the column's heading and its own values, with that of an ordinary
factor or an ordinary result as 0. So -3 is one in twenty, and -7 about one in a thousand. They are judgements, which
scripts/reading_study.py measures.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...text import some
from ..heading_words import VERDICTS, Says, bare
from ..layout.headers import is_summary, repeat
from ..role_names import Role
from ..values import CLOCK, DATE, Broken, Measure, shown
from .column import Column
from .counts import restates_count
from .level_patterns import Pattern
from .plain_roles import Candidate, plain_role
from .relations import (
    counts_within,
    follows,
    function_surprise,
    is_nested,
    names_point_kinds,
    share_a_name,
    share_explained,
    shift_ratio,
    twin_groups,
    worked_out_from,
)
from .replicate_columns import series_stem
from .table_facts import TableFacts

IMPOSSIBLE = -1e6  # finite, so that a search can still climb out of it
_LEAST_SURPRISE = 2.5
_MOST_SURPRISE = 8.0  # no pattern counts for more, since a model of chance is never that exact
_SHIFTS = {15: -3.5, 6: -1.5, 3: 0.0, 0: 0.5}  # for a replicate number, if a result's F ratio on it is at least this


def propose(column: Column, table: TableFacts) -> list[Candidate]:
    """A role that the user gave, or that the heading leaves no doubt of, is the only candidate."""
    if plain := plain_role(column, table):
        return [plain]
    if counts := table.counts.get(column):
        reason = f"is the number tested for {counts[0].label}"
        return [Candidate(Role.TRIALS, reason, is_guess=True)]
    for tested, counts in table.counts.items():
        if column is not counts[0] and restates_count(column, counts[0], tested):
            return [Candidate(Role.IGNORED, f"is worked out from {counts[0].label} and {tested.label}", is_guess=True)]
    if any(column in counts for counts in table.counts.values()) and (
        Says.COUNT in column.says or column in table.results
    ):
        return [Candidate(Role.RESPONSE)]
    if len(column.counts) == 1 and column.filled == table.runs and Broken not in column.types:
        constant = [Candidate(Role.IGNORED, "never changes")]
        return [*constant, Candidate(Role.RESPONSE, score=-3)] if column.numeric else constant
    pattern = table.patterns.get(column)
    candidates = [*_as_result(column, table), *_as_run_number(column, table), *_as_worked_out(column, table)]
    if Says.AMBIENT in column.says and column.types == {float} and column in table.results:
        candidates.append(Candidate(Role.COVARIATE, "seems to record the conditions", 3, is_guess=True))
    if pattern:
        factor = _as_factor(column, pattern, table)
        candidates += [factor, *_as_copy(column, table, factor.score)]
    if pattern and column not in table.measured:
        candidates += [*_as_grouping(column, pattern, table), *_as_counter(column, pattern, table)]
        if (
            len(column.counts) <= 3
            and not column.has_signs
            and any(len(each.counts) > 2 for each in table.patterns.values())
        ):
            needs = partial(_as_point_kind, column, table)
            candidates.append(Candidate(Role.IGNORED, "names the kind of point", 4, needs, crossed=True, is_guess=True))
    if not column.numeric:
        candidates.append(_as_remark(column, pattern, table))
    return candidates


def _as_point_kind(column: Column, table: TableFacts, factors: Sequence[Column]) -> float:
    patterns = [table.patterns[factor] for factor in factors if factor in table.patterns]
    return 0.0 if names_point_kinds(column, patterns) else IMPOSSIBLE


def _as_factor(column: Column, pattern: Pattern, table: TableFacts) -> Candidate:
    """Planned levels are few, and are run equally often but for a middle one."""
    usual = [pattern.counts[level] for level in pattern.usual]
    others = [other for other in table.patterns if other is not column]
    score = -1.0 * (len(usual) > 2 and not column.has_signs) - 0.3 * max(len(usual) - 3, 0)
    score -= (1.5 if column.is_scale else 0.5) * (len(pattern.counts) - len(usual)) + 0.7 * max(len(set(usual)) - 2, 0)
    is_uneven = len(usual) > 2 and max(usual) - min(usual) > 1 and pattern.is_quantity
    if is_uneven and all(len(table.patterns[other].counts) == 2 for other in others):
        score -= 2  # centre and axial runs would show in another factor too
    if len(pattern.counts) == 2 and max(usual) >= 3 * min(usual):
        score -= 2
    if pattern.strays:
        score -= 1.5 + (1.5 if pattern.is_merged else len(pattern.strays))
    alike = [other for other in others if other.counts.keys() == column.counts.keys()]
    if not all(map(table.follows_results, alike)):
        score += 3
    elif column.is_numbered and any(other.is_numbered and len(other.counts) == 2 for other in others):
        score += 2
    elif column.numeric and not column.has_signs and sum(other.has_signs for other in others) > 1:
        score -= 1
    score += 1.5 * bool(column.says & {Says.SETTING, Says.CATEGORY}) + 1.0 * (column.has_unit and column.numeric)
    if len(pattern.centre_runs) > 1 and not table.twins_of(column):
        score += 3 * any(table.patterns[other].centre_runs == pattern.centre_runs for other in others)
    if len(pattern.counts) > 3 and any(is_nested(column, other) for other in others if len(other.counts) == 2):
        score -= 4  # it only names the combinations of others
    score += 3 * _is_lettered_in_turn(column, others)
    if column in table.measured:  # results gather too, about what the largest effects make them
        has_twin = any(twin_groups([pattern, table.patterns[other]]) for other in others if other in table.measured)
        score += min(table.measured[column].surprise, 2.5) - 0.3 - 3 * has_twin
    return Candidate(Role.FACTOR, score=score, is_guess=Says.POSITION in column.says)


def _is_lettered_in_turn(column: Column, others: Sequence[Column]) -> bool:
    """Whether it is headed as one of a series of factors is: A, B, C or X1, X2, X3."""
    if not re.fullmatch(r"[A-H]|[XxFf]\d", column.name):
        return False
    neighbours = {column.name[:-1] + chr(ord(column.name[-1]) + step) for step in (-1, 1)}
    return any(other.name in neighbours and abs(other.index - column.index) == 1 for other in others)


def _heading_score(column: Column, table: TableFacts) -> float:
    """For its being a result. After X, Y is only a factor's letter."""
    if column.name.upper() == "Y" and any(other.name.upper() == "X" for other in table.patterns):
        return 0.0
    return 5.0 if Says.RESPONSE in column.says else 3.0 * (Says.RESULT in column.says)


def _as_result(column: Column, table: TableFacts) -> Iterator[Candidate]:
    if column.holds_verdicts and not any(_is_plainly_a_result(other, table) for other in table.columns):
        score = -2 + max(_heading_score(column, table), 3.0 * (Says.COUNT in column.says))
        needs = None if score > 0 else partial(_unless_balanced, column)
        yield Candidate(Role.RESPONSE, "holds a verdict on each part", score, needs, is_guess=True)
    if not column.numeric and not column.holds_times:
        return
    if column.has_limits and len(column.counts) > 3:
        yield Candidate(Role.RESPONSE, score=6)
        return
    pattern, distinct = Pattern(column), len(column.sizes)
    if column not in table.patterns or column in table.measured:
        score = -2.0 * column.holds_times
    elif column.holds_times:
        score = -7.0
    elif column.has_signs:  # results near 0 may be rounded to -1, 0 and 1, and then no other column has a middle
        is_alone = all(len(other.counts) == 2 for other in table.patterns if other is not column)
        score = -4.0 if is_alone and distinct > 2 and column is table.columns[-1] else -8.0
    elif column.sizes == [0, 1] or (distinct == 2 and table.twins.get(column)):  # a flag; or it follows one factor
        score = -2.5
    elif distinct == 2 and column.filled == table.runs:
        score = -5.0 if column.is_whole and column.sizes[1] - column.sizes[0] == 1 else -7.0
    elif _keeps_to_two_values(column) and (pattern.tie_surprise > 1 or column.is_scale):
        score = -6.0
    else:
        score = -min(
            pattern.tie_surprise + min(pattern.evenness, 4) + column.is_numbered + 2 * pattern.is_in_stretches, 6.5
        )
    has_few = 1 < distinct <= min(4, column.filled // 4)
    reason = f"has only {distinct} different values" if has_few else ""
    reason = "looks like run numbers" if column.counts_rows else reason
    yield Candidate(Role.RESPONSE, reason, score + _heading_score(column, table), is_guess=bool(reason))


def _unless_balanced(column: Column, factors: Sequence[Column]) -> float:
    """Yes and No that are equally common at each level of every factor were set."""
    for factor in factors:
        counts = Counter(zip(column.levels, factor.levels, strict=True))
        if any(len({counts[own, level] for own in column.counts}) > 1 for level in factor.tally.commonest(2)):
            return 0.0
    return IMPOSSIBLE


def _is_plainly_a_result(column: Column, table: TableFacts) -> bool:
    """Beside one, a column of OK and NOK is only a remark on it, unless the user says otherwise."""
    if column.chosen:
        return column.chosen in (Role.RESPONSE, Role.REPLICATE, Role.DUPLICATE)
    others = {Says.AMBIENT, Says.NOTES, Says.RUN_ORDER, Says.STANDARD_ORDER, Says.NUMBER, Says.BLOCK, Says.WHOLE_PLOT}
    return (column in table.results or (column.is_empty and bool(column.name))) and column.says.isdisjoint(others)


def _keeps_to_two_values(column: Column) -> bool:
    """Whether most runs are shared evenly between two values, which are not near neighbours on a scale of 0 to 10."""
    levels = column.tally.commonest(2)
    more, fewer = (column.counts[level] for level in levels)
    are_near = column.is_scale and np.ptp([level for level in levels if isinstance(level, float)] or [0]) < 4
    return not are_near and fewer >= max(3 + column.is_scale, more - 2) and 5 * (fewer + more) >= 3 * len(column.rows)


def _as_run_number(column: Column, table: TableFacts) -> Iterator[Candidate]:
    says = column.says
    role = Role.STANDARD_ORDER if Says.STD in says else Role.RUN_ORDER if Says.ORDER in says else Role.RUN_NUMBER
    by_heading = bool(says & {Says.STD, Says.ORDER, Says.NUMBER}) and len(column.counts) > 3
    is_first = column is table.columns[0] and not column.name and all(other.name for other in table.columns[1:])
    if column.counts_rows:
        yield Candidate(role, "holds run numbers", 5.5, is_guess=not by_heading)
    elif by_heading and (column.is_whole or not column.numeric):
        yield Candidate(role, "labels the runs", 3)
    elif column.types == {float} and column.is_whole and column.sizes[0] >= 0 and len(column.counts) > 3:
        if is_first or says & {Says.CODE, Says.POSITION}:
            yield Candidate(Role.RUN_NUMBER, "labels the rows", 2, is_guess=True)
        elif len(column.counts) == table.runs:
            yield Candidate(
                Role.RUN_NUMBER, "labels the rows", -1.5 if list(column.levels) == column.sizes else -4, is_guess=True
            )


def _as_worked_out(column: Column, table: TableFacts) -> Iterator[Candidate]:
    """From the settings, or from other results."""
    says, others = column.says, [other for other in table.varied if other is not column]
    hint = 3.0 * bool(says & {Says.SUMMARY, Says.FITTED, Says.CODE})
    if not others:
        return
    if column in table.varied and (found := worked_out_from(column, others)):
        what, sources = found
        reason = f"is {what} of {some([each.label for each in sources], 3)}" if sources else f"is {what}"
        averaged = tuple(sources) if what == "the mean" else ()
        are_repeats = len(sources) > 1 and (series_stem(sources) is not None or repeat(sources[0].name))
        if averaged and not series_stem(sources) and not repeat(sources[0].name):  # it is the only name that they have
            yield Candidate(Role.RESPONSE, score=4 + hint, sources=averaged)
        elif what != "the sum" or are_repeats:
            yield Candidate(Role.IGNORED, reason, 4 + hint, is_guess=True, sources=averaged)
    elif column.numeric and Says.FITTED in says and len(bare(column.name)) > 2:
        yield Candidate(Role.IGNORED, "comes from a fitted model", 3, is_guess=True)
    elif (Says.SUMMARY in says or is_summary(column.name)) and sum(bool(repeat(each.name)) for each in others) > 1:
        yield Candidate(Role.IGNORED, "only summarises the replicates", 1, is_guess=True)
    if column.numeric or column in table.patterns:
        needs = partial(_as_function, column, table)
        yield Candidate(Role.IGNORED, "follows exactly from the settings", hint - 4, needs, is_guess=True)


def _as_function(column: Column, table: TableFacts, factors: Sequence[Column]) -> float:
    """A generated factor is a function of the others too, but is balanced against them. So is a computer's output."""
    patterns = [table.patterns[factor] for factor in factors if factor in table.patterns]
    own = None if column in table.measured else table.patterns.get(column)
    if own and patterns:
        is_twin = len(own.counts) < 4 and not set(table.twins_of(column)).isdisjoint(factors)
        is_aimed_at = any(
            follows(factor, column) for factor in factors if factor in table.measured and column.types == {float}
        )
        is_part_of_a_code = any(
            len(each.counts) > max(5, len(own.counts)) for each in patterns if not each.column.marked
        )
        if is_twin or is_aimed_at or is_part_of_a_code or len(own.counts) == 2 or column in table.mixture:
            return IMPOSSIBLE
        if len(own.usual) < 6 and share_explained(own, patterns) < 0.5:
            return IMPOSSIBLE
    surprise = function_surprise(column, patterns)
    results = (each for each in table.varied if each is not column and each not in factors)
    if surprise < _LEAST_SURPRISE or all(function_surprise(result, patterns) > _LEAST_SURPRISE for result in results):
        return IMPOSSIBLE
    return min(surprise, _MOST_SURPRISE / 2 if own else _MOST_SURPRISE)  # its ties have counted already


def _as_copy(column: Column, table: TableFacts, as_factor: float) -> Iterator[Candidate]:
    """Two columns that change together are a fault in the design, unless one only restates the other."""
    for twin in table.twins_of(column):
        is_later = twin.index < column.index
        is_longer = (len(column.name), is_later) > (len(twin.name), False)
        by_heading = (share_a_name(column, twin) and is_longer) or column.says & {Says.SUMMARY, Says.CODE}
        if by_heading or (len(column.counts) > 3 and is_later and Says.RESULT not in column.says):
            yield Candidate(
                Role.IGNORED, f"only restates {twin.label}", as_factor + 1, partial(_if_among, twin), is_guess=True
            )
    if column in table.measured:
        for other in (each for each in table.patterns if each not in table.measured and each.types == {float}):
            is_near = np.abs(column.numbers - other.numbers).max() < np.ptp(other.numbers) / 4
            if (is_near or share_a_name(column, other)) and follows(column, other):
                yield Candidate(
                    Role.IGNORED, f"is {other.label} as it was measured", 4, partial(_if_among, other), is_guess=True
                )


def _if_among(wanted: Column, factors: Sequence[Column]) -> float:
    return 0.0 if wanted in factors else IMPOSSIBLE


def _as_grouping(column: Column, pattern: Pattern, table: TableFacts) -> Iterator[Candidate]:
    """A block, if it is crossed with the factors; or else some grouping that the analysis cannot use."""
    says, counts = column.says, list(pattern.counts.values())
    is_label = column.is_numbered or not pattern.is_quantity or column.sizes == list(range(len(counts)))
    if column.has_unit or not (is_label or column.has_signs or Says.LOT in says):
        return
    are_dates = all(isinstance(level, Measure) and level.unit == DATE for level in pattern.counts)
    by_heading = Says.STAGE in says or (len(counts) > 2 and (bool(says & {Says.LOT, Says.POSITION}) or are_dates))
    in_stretches = np.count_nonzero(np.diff(column.groups)) == len(counts) - 1
    if min(counts) > 1 and not pattern.strays and (by_heading or in_stretches or Says.LOT in says):
        score = 4.0 if by_heading else -5.5 if column.has_signs else -2.5 if column.numeric else -4.0
        yield Candidate(
            Role.BLOCK,
            "groups the runs",
            score + 2 * (Says.LOT in says and not by_heading),
            crossed=True,
            is_guess=True,
        )
    if column.numeric and not column.has_signs and (by_heading or (len(counts) > 2 and min(counts) > 1)):
        score = -2.5 if max(counts) - min(counts) < 2 else -3.5
        score += 4 * by_heading + 1.5 * bool(says & {Says.CATEGORY, Says.CODE})
        two_level = [other.index for other in table.patterns if len(other.counts) == 2 and other.sizes != [0, 1]]
        score -= 2.5 * (column.index > max(two_level, default=column.index))  # it stands where results do
        yield Candidate(Role.IGNORED, "groups the runs", score, is_guess=True)


def _as_counter(column: Column, pattern: Pattern, table: TableFacts) -> Iterator[Candidate]:
    """The number of each replicate, which is as balanced as a factor is. Its heading and the results must tell."""
    says, size = column.says, len(pattern.counts)
    by_name = 7.0 if Says.REPETITION in says else 3.5 * (Says.THING in says)
    if Says.REPETITION not in says and (column.has_unit or (size == 2 and not column.is_numbered)):
        return
    if column.is_numbered or (by_name and column.sizes == list(range(size))):
        score = by_name - 1.5 * (size == 2 or bool(says & {Says.SETTING, Says.CATEGORY}))
    elif (
        by_name
        and (size > 2 or not column.numeric)
        and (not column.numeric or bare(column.name).endswith(("seed", "id")))
    ):
        score = by_name - 2
    else:
        return

    def needs(factors: Sequence[Column]) -> float:
        settings = [table.patterns[factor].column for factor in factors if factor in table.patterns]
        blocks = [each for each in table.columns if Says.BLOCK in each.says or each.chosen is Role.BLOCK]
        if not factors and Says.REPETITION in says:
            return 0.0
        if not counts_within(column, settings) and not (blocks and counts_within(column, settings + blocks)):
            return IMPOSSIBLE
        ratios = [ratio for result in table.results if (ratio := shift_ratio(column, settings, result)) is not None]
        return next(score for least, score in _SHIFTS.items() if max(ratios) >= least) if ratios else 0.0

    yield Candidate(Role.REPLICATE_NUMBER, "numbers the replicates", score, needs, crossed=True, is_guess=True)


def _as_remark(column: Column, pattern: Pattern | None, table: TableFacts) -> Candidate:
    are_times = all(isinstance(level, Measure) and level.unit in (CLOCK, DATE) for level in column.counts)
    plain = Candidate(Role.IGNORED, words="dates or times" if are_times else "text")
    if pattern is None:
        return plain
    are_verdicts = all(VERDICTS.fullmatch(shown(level).casefold()) for level in pattern.counts)
    score = -2.0 if are_verdicts or len(pattern.counts) > 2 else -3.5
    if table.twins_of(column):
        score -= 2 * (not are_verdicts)
    elif table.follows_results(column):  # an observation
        score += 3.5 if column.has_signs else 2
    elif column.says & {Says.SETTING, Says.CATEGORY}:
        score -= 2
    score += 2.5 * bool(column.says & {Says.RESULT, Says.POSITION, Says.STAGE}) + 2.5 * (Says.RESPONSE in column.says)
    return replace(
        plain,
        reason="does not fit the design",
        words="text that is not part of the design",
        score=score,
        is_guess=True,
    )
