"""How often separating runs settle a doubt, beside a fold-over; and how often confirming runs disagree.

The truths are those of known_truths.py, and each new block has a level of its own, with a standard deviation of 2.
One generator serves a whole table, so its draws are made in turn.
"""

from collections.abc import Iterator

import numpy as np

from scripts.validation.known_truths import TUNED, UNSEEN, Family, Random, Truth, draw, fraction
from scripts.validation.run import Run
from scripts.validation.tables import Table, per_cent
from xl_twolevel.advice.conclusion import Conclusion, conclude
from xl_twolevel.advice.next_runs.aim import aim_of
from xl_twolevel.advice.next_runs.confirming_runs import confirming_runs
from xl_twolevel.advice.next_runs.next_step import own_step
from xl_twolevel.advice.next_runs.separating_runs import separating_runs
from xl_twolevel.advice.options import Options
from xl_twolevel.base.arrays import Coded, Floats
from xl_twolevel.base.errors import TwoLevelError
from xl_twolevel.design.foldover import folded
from xl_twolevel.design.plackett_burman import plackett_burman
from xl_twolevel.reading.reader import read

DESCRIPTION = """\
## Separating and confirming runs

There are 40 experiments of each design whose doubt is worth runs, with two or three real main effects and interactions
that mostly follow them. A cell has three figures: the per cent in which just the real terms are named / the per cent in
which they are, with no believable alias left / what the advised settings lose on average, in σ. The fold-over doubles
the runs. A per cent of 35 cases has a standard error of up to 8, and rows of under 10 cases say little.

<table separating>

This is how often three confirming runs are said to disagree. In the last row the blocks' levels have a standard
deviation of 3.

<table confirming>
"""

DESIGNS = {
    "2^(5-2), resolution III": Family(x=fraction(3, "AB", "AC")),
    "2^(7-4), resolution III": Family(x=fraction(3, "AB", "AC", "BC", "ABC")),
    "2^(7-3), resolution IV": Family(x=fraction(4, "ABC", "BCD", "ACD")),
    "Plackett-Burman, 7 factors": Family(x=plackett_burman(12)[:, :7]),
}
CONFIRMED = ("additive", "multiplicative, y = 20 exp(z / 4)", "one bad run", "2^(7-3)", "two blocks")
_BLOCK_SD, _SHIFT = 2.0, 4.0


def with_block(truth: Truth, x: Coded, y: Floats, why: str) -> Conclusion:
    """The conclusion from a table with these runs pasted under it."""
    first = truth.experiment
    blocks = np.ones(len(first.y)) if first.blocks is None else first.blocks + 1.0
    rows = [[*row, ""] for row in np.column_stack([first.x, blocks, first.y]).tolist()]
    rows += [[*row, why] for row in np.column_stack([x, np.full(len(x), 9.0), y]).tolist()]
    return conclude(read([[*first.names, "Block", "Y", "Why"], *rows]).select(), Options())


def outcome(truth: Truth, conclusion: Conclusion) -> tuple[bool, bool, float]:
    """Whether just the real terms are named; whether without a rival, too; and what the advised settings lose."""
    named = conclusion.terms.named
    right = {each.term for each in named} == set(truth.effects)
    advice = conclusion.settings
    assert not isinstance(advice, str)
    factors = len(advice.x)
    corners = 1 - 2 * (np.arange(1 << factors)[:, None] >> np.arange(factors) & 1)
    loss = float(truth.signal(corners).max() - truth.signal(advice.x[None])[0])
    return right, right and not any(each.rivals for each in named), loss


def advised(conclusion: Conclusion) -> str:
    """The kind of runs that the Summary recommends."""
    step = own_step(conclusion)
    return str(step and step.add)


def doubtful(family: Family, random: Random) -> Iterator[tuple[Truth, Conclusion]]:
    """Experiments after which the Summary recommends separating runs or a fold-over."""
    while True:
        truth = draw(family, random)
        conclusion = conclude(truth.experiment, Options())
        if advised(conclusion) in ("separate", "foldover"):
            yield truth, conclusion


def followed_up(truth: Truth, first: Conclusion, random: Random) -> list[tuple[bool, bool, float]] | None:
    """The outcome before, after four separating runs, after four random corners, and after a fold-over."""
    try:
        chosen = separating_runs(first).x
    except TwoLevelError:
        return None
    x, advice = truth.experiment.x, first.questions.foldover
    mirror = folded(x, advice.factors if advice else range(x.shape[1]))
    outcomes = [outcome(truth, first)]
    for runs in (chosen, random.choice([-1.0, 1.0], chosen.shape), mirror):
        y = truth.run_at(random, runs, random.normal(0, _BLOCK_SD))
        outcomes.append(outcome(truth, with_block(truth, runs, y, "Separate")))
    return outcomes


def separating_table(count: int, random: Random) -> Table:
    rows = []
    for name, family in DESIGNS.items():
        found: dict[str, list[list[tuple[bool, bool, float]]]] = {"separate": [], "foldover": []}
        for truth, first in doubtful(family, random):
            if outcomes := followed_up(truth, first, random):
                found[advised(first)].append(outcomes)
            if sum(map(len, found.values())) == count:
                break
        for kind, cases in found.items():
            if cases:
                cells = [f"{100 * a:.0f} / {100 * b:.0f} / {c:z.1f}" for a, b, c in np.mean(cases, axis=0)]
                rows.append([f"{name}, {len(family.x)} runs", kind, str(len(cases)), *cells])
    header = ["Design", "Advised", "Cases", "Before", "4 separating runs", "4 random corners", "Fold-over"]
    return Table(header, rows, "separating")


def confirming_table(count: int, random: Random) -> Table:
    rows = []
    for name in CONFIRMED:
        disagreed = []
        for _ in range(count):
            truth = draw((TUNED | UNSEEN)[name], random)
            first = conclude(truth.experiment, Options())
            if not first.terms.named:
                continue
            x = confirming_runs(aim_of(first)).x
            level = random.normal(0, 3) if truth.family.blocks is not None else 0.0  # as the earlier blocks' are drawn
            later = (with_block(truth, x, truth.run_at(random, x, level - s), "Confirm") for s in (0.0, _SHIFT))
            disagreed.append([each.questions.confirmations[0].verdict == "disagrees" for each in later])
        shares = map(per_cent, np.mean(disagreed, axis=0)) if disagreed else ["", ""]
        rows.append([name, str(len(disagreed)), *shares])
    return Table(["Truth", "Cases", "Disagree, nothing changed", f"Disagree, {_SHIFT:g} sd lower"], rows, "confirming")


def tables(run: Run) -> Iterator[Table]:
    for table in (separating_table, confirming_table):
        yield table(run.draws, np.random.default_rng(run.seed))
