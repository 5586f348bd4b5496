"""Studies that go from the first design to their end by Next Runs alone. The truths are known, with noise of sd 1."""

import json
import re

import numpy as np
import openpyxl
import pytest

from scripts.validation.known_truths import fraction
from scripts.validation.whole_study import one_study
from tests.advice.tables import of_kind, summary
from tests.support import full, paper, records, refusal
from xl_twolevel import udfs
from xl_twolevel.advice.options import Options
from xl_twolevel.base.errors import TwoLevelError
from xl_twolevel.cli import main
from xl_twolevel.output.planning.next_runs_sheet import write_next_runs
from xl_twolevel.output.report.report_workbook import write_report
from xl_twolevel.reading.cells import Cells
from xl_twolevel.reading.files.loading import load
from xl_twolevel.reading.reader import read
from xl_twolevel.requests.study import study

CENTRES, HALVES = {"Temp": 170, "Time": 60, "Feed": 30, "Gap": 8}, np.array([10, 5, 2, 0.5])


def hill(x):
    """Its top is 90, at Temp 205 and Time 50."""
    return 90 - 1.5 * (x[0] - 3.5) ** 2 - 1.5 * (x[1] + 2) ** 2


def plane(x):
    return 50 + 4 * x[0] - 2 * x[1]


class Lab:
    """Holds the latest table, and makes the runs that it lacks."""

    def __init__(self, folder, truths, x=None, marks=(), seed=1):
        self.folder, self.truths, self.random = folder, truths, np.random.default_rng(seed)
        names = [f"{name} {dict(marks).get(name, '')}".strip() for name in CENTRES]
        natural = (list(CENTRES.values()) + HALVES * (full(4) if x is None else x)).tolist()
        self.rows = [
            ["RunOrder", *names, *truths],
            *([at + 1, *run] + [None] * len(truths) for at, run in enumerate(natural)),
        ]
        self.fill()

    def place(self, name):
        return next(at for at, text in enumerate(self.rows[0]) if text.split()[0] == name.split()[0])

    @property
    def x(self):
        return (
            np.array([[row[self.place(name)] for name in CENTRES] for row in self.rows[1:]]) - list(CENTRES.values())
        ) / HALVES

    def column(self, name):
        return [row[self.place(name)] for row in self.rows[1:]]

    def fill(self, start=0, shift=0.0):
        for row, x in zip(self.rows[1 + start :], self.x[start:], strict=True):
            for name, truth in self.truths.items():
                row[self.place(name)] = round(float(truth(x) + shift + self.random.normal()), 2)

    @property
    def step(self):
        return study(Cells(self.rows, (0, 0)), Options()).advice.step

    def add(self, kind=None, shift=0.0, **options):
        """Press Next Runs and make the runs. Returns their coded settings."""
        before = len(self.rows) - 1
        write_next_runs(Cells(self.rows, (0, 0)), self.folder / "next.xlsx", Options(**options), kind)
        self.rows = [[None if value == "" else value for value in row] for row in load(self.folder / "next.xlsx").rows]
        self.fill(before, shift)
        return self.x[before:]

    def finish(self):
        kinds = []
        while kind := self.step.add:
            kinds.append(kind)
            assert len(kinds) < 25 and (kind == "foldover" or f'"{kind}"' in summary(self.rows))
            self.add()
        return kinds


def test_a_user_who_only_presses_next_runs_ends_confirmed_near_the_top():
    results = [
        one_study(family, 7, 0) for family in ("hill", "bell", "ridge", "valley that multiplies", "two responses")
    ]
    assert all(each.outcome.ending and each.shortfall < 2 for each in results)
    assert np.mean([len(each.outcome.x) for each in results]) <= 46  # the textbook's mean over all the landscapes
    assert sum(each.outcome.ending == "confirmed" for each in results) >= 4


def test_a_study_moves_to_a_top_outside_its_first_design(tmp_path):
    lab = Lab(tmp_path, {"Yield": hill})
    *exploring, last = lab.finish()
    assert set(exploring) == {"explore"} and last == "confirm"
    assert hill(lab.x[-1]) > 89 and np.abs(lab.x[-1, 2:]).max() < 1.5
    assert list(of_kind(lab.rows, "setting").values()) == [lab.column(name)[-1] for name in CENTRES]
    assert of_kind(lab.rows, "prediction")["Predicted"] == pytest.approx(90, abs=1.5)
    said = summary(lab.rows)
    assert "The study is finished" in said and f"best single result so far is {max(lab.column('Yield')):g}" in said
    assert float(said.split("averaged Yield ")[1].split(". ")[0]) == pytest.approx(
        np.mean(lab.column("Yield")[-3:]), abs=0.06
    )
    with pytest.raises(TwoLevelError, match="The study is finished"):
        lab.add()

    write_report(Cells(lab.rows), tmp_path / "report.xlsx")
    (progress,) = openpyxl.load_workbook(tmp_path / "report.xlsx")["Summary"]._charts
    assert len(progress.series) == 1 + 3  # the best so far, and each kind of run


def test_the_textbooks_steps_can_be_asked_for_by_name(tmp_path):
    lab = Lab(tmp_path, {"Yield": hill})
    for kind in ("ascent", "recentre", "axial", "confirm"):
        lab.add(kind)
    assert lab.x[-1] == pytest.approx([3.5, -2, 0, 0], abs=0.4)
    assert of_kind(lab.rows, "setting") == pytest.approx({"Temp": 205, "Time": 50, "Feed": 30, "Gap": 8}, rel=0.03)


@pytest.mark.parametrize("begun", [["ascent"], ["ascent", "recentre"], ["axial"]])
def test_a_study_that_was_begun_by_the_textbook_carries_on_in_every_factor(tmp_path, begun):
    """Feed does nothing at first, and more and more as Temp rises."""

    def truth(x):
        return hill(x) + 1.2 * max(x[0] - 1, 0) * min(x[2], 3)

    lab = Lab(tmp_path, {"Yield": truth})
    for kind in begun:
        lab.add(kind)
    assert lab.finish()[-1] == "confirm" and truth(lab.x[-1]) > 97


@pytest.mark.parametrize("seed", range(3))
def test_the_rows_of_a_study_may_be_sorted(tmp_path, seed):
    lab = Lab(tmp_path, {"Yield": hill}, seed=seed)
    lab.finish()
    shuffled = [lab.rows[0], *(lab.rows[1:][at] for at in np.random.default_rng(seed).permutation(len(lab.rows) - 1))]
    assert of_kind(shuffled, "setting", "Best") == pytest.approx(of_kind(lab.rows, "setting", "Best"), rel=1e-4)
    assert study(Cells(shuffled), Options()).advice.step.ending == lab.step.ending


def test_the_new_design_lies_round_the_best_step_in_the_factors_that_matter(tmp_path):
    lab = Lab(tmp_path, {"Yield": hill})
    path = lab.add("ascent")
    best = max(lab.column("Yield"))
    assert f"gave {best:g}" in summary(lab.rows) and "Expect about" not in summary(lab.rows)
    assert udfs.TL_AUGMENT(lab.rows, "recenter") == udfs.TL_AUGMENT(lab.rows, "recentre")
    assert udfs.TL_AUGMENT(lab.rows, "recentre")[0][:4] == list(CENTRES)
    centre, design = path[lab.column("Yield")[16:].index(best)], lab.add("recentre")
    assert design.mean(axis=0) == pytest.approx(centre)
    widths = np.ptp(design, axis=0) / 2
    assert (widths[:2] >= 0.5).all() and (widths[:2] <= 1.5).all() and not widths[2:].any()
    y = np.array(lab.column("Yield")[-7:])
    effect = np.sign((design - centre).round(9)[:, 0]) @ y / 2
    assert records(udfs.TL_EFFECTS(lab.rows))[0]["Effect"] == pytest.approx(effect)


@pytest.mark.parametrize("kept", [("Block",), ()])
def test_a_new_design_that_is_pasted_in_without_reasons_is_read_as_one(tmp_path, kept):
    lab = Lab(tmp_path, {"Yield": hill})
    lab.add("ascent"), lab.add("recentre")
    bare = [[row[lab.place(name)] for name in (*kept, *CENTRES, "Yield")] for row in lab.rows]
    assert read(bare).plan.factors == read(lab.rows).plan.factors
    lab.rows = bare
    assert lab.finish()[-1] == "confirm" and hill(lab.x[-1]) > 89


def test_a_factorial_with_four_levels_is_not_taken_for_two_designs():
    x = [[a, b, c] for a in (10, 20, 30, 40) for b in (1, 2) for c in (5, 7)]
    rows = [["Temp", "Time", "Feed", "Yield"], *([*run, run[0] + 0.37 * at**1.5] for at, run in enumerate(x))]
    assert len(read(rows).plan.x) == 16


def test_a_design_that_is_still_to_be_made_changes_nothing(tmp_path):
    lab = Lab(tmp_path, {"Yield": hill})
    lab.add("ascent")
    before = of_kind(lab.rows, "term")
    lab.add("recentre")
    for row in lab.rows[-4:]:
        row[lab.place("Yield")] = None
    assert of_kind(lab.rows, "term") == pytest.approx(before) and lab.step.awaited == (25, 26, 27, 28)


def test_a_path_that_still_rises_goes_on_from_its_last_step(tmp_path):
    lab = Lab(tmp_path, {"Yield": plane})
    first, second = lab.add("ascent"), lab.add("ascent")
    assert (np.diff([plane(x) for x in (*first, *second)]) > 0).all()
    assert second[:, 1] / second[:, 0] == pytest.approx(first[-1, 1] / first[-1, 0], abs=0.05)
    assert lab.column("Why")[-1].startswith("Step 8 ")


def test_a_path_may_be_cut_short_once_it_gets_worse(tmp_path):
    lab = Lab(tmp_path, {"Yield": lambda x: 90 - 3 * (x[0] - 2.4) ** 2 + x[1]})
    lab.add("ascent")
    for row in lab.rows[-1:]:
        row[lab.place("Yield")] = None
    assert lab.step.add == "explore" and "no result" not in summary(lab.rows)


def test_even_a_study_with_no_top_ends(tmp_path):
    lab = Lab(tmp_path, {"Yield": lambda x: 50 + 4 * x[0] + 3 * x[1]})
    assert lab.finish()[-1] == "confirm" and lab.x[-1, :2].tolist() == [5, 5] and np.abs(lab.x).max() == 5
    assert re.search(r"Temp.* Time.* go no further for want of limits", summary(lab.rows))


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize("truth", [plane, lambda x: 200 * np.exp(x[0] / 2 - x[1] / 3)])
def test_predictions_along_a_path_never_grow_surer(tmp_path, truth, goal):
    reasons = [row["Why"] for row in records(udfs.TL_AUGMENT(Lab(tmp_path, {"Y": truth}).rows, "ascent", None, goal))]
    ends = np.array([reason.split("(")[1].split(")")[0].split(" to ") for reason in reasons], float)
    assert (np.diff(ends[:, 1] - ends[:, 0]) >= 0).all()


def test_the_ranges_along_a_path_allow_for_a_hill(tmp_path):
    lab = Lab(tmp_path, {"Yield": hill})
    path = lab.add("ascent")
    ends = np.array([reason.split("(")[1].split(")")[0].split(" to ") for reason in lab.column("Why")[16:]], float)
    assert all(low < hill(x) < high for x, (low, high) in zip(path, ends, strict=True))


@pytest.mark.parametrize("seed", range(4))
def test_no_run_passes_a_factors_limit(tmp_path, seed):
    most, least = [180, 183.3, 195, 201.7][seed], [41.25, 55, 53.1, 52][seed]
    marks = {"Temp": f"[limits=..{most}]", "Time": f"[limits={least}..70]"}
    lab = Lab(tmp_path, {"Yield": hill}, marks=marks, seed=seed)
    lab.finish()
    assert max(lab.column("Temp")) <= most and min(lab.column("Time")) >= least
    assert hill(lab.x[-1]) > hill([(most - 170) / 10, max((least - 60) / 5, -2)]) - 2


def test_the_compromise_is_ascended_within_the_other_responses_limits(tmp_path):
    """Temp raises Yield and Cost alike, and Time only Yield. Yield alone would take Cost to 72."""
    truths = {"Yield [goal=max]": lambda x: 50 + 4 * x[0] + 3 * x[1], "Cost [limits=..55]": lambda x: 50 + 4 * x[0]}
    lab = Lab(tmp_path, truths, marks={"Time": "[limits=..90]"})
    path = lab.add("ascent")
    assert (50 + 4 * path[:, 0]).max() < 55 and path[-1, 1] > 4
    assert lab.finish()[-1] == "confirm" and lab.step.ending == "confirmed"
    assert lab.x[-1, 1] == 6 and 50 + 4 * lab.x[-1, 0] < 55
    best = {row["Item"]: row["Value"] for row in records(udfs.TL_COMPROMISE(lab.rows))}
    assert best["Temp"] == pytest.approx(lab.column("Temp")[-1], abs=0.1)


def test_goals_that_cannot_be_met_within_the_levels_are_sought_beyond_them(tmp_path):
    lab = Lab(tmp_path, {"Yield [limits=85..]": hill, "Cost [limits=..60]": lambda x: 50 + 3 * x[2]})
    assert lab.step.aim.compromise.conflict
    lab.finish()
    assert lab.step.ending == "confirmed" and hill(lab.x[-1]) > 85


def test_a_goal_that_is_met_ends_the_climb(tmp_path):
    assert Lab(tmp_path, {"Yield [goal=max] [limits=45..54]": plane}).finish() == ["confirm"]


def test_a_corner_is_confirmed_first_only_if_its_factors_may_be_labels(tmp_path):
    assert Lab(tmp_path, {"Yield": plane}).step.add == "explore"
    assert study(Cells(paper("filtration")), Options()).advice.step.add == "confirm"


@pytest.mark.parametrize(("size", "advised"), [(2.5, "confirm"), (-2.5, "separate")])
def test_aliases_are_separated_only_if_the_settings_would_change(size, advised):
    """AB = CE. If it is positive, the best corner is the same whichever it is."""
    x = fraction(4, "ABC", "BCD", "ACD")
    y = (
        50
        + x[:, [0, 1, 2, 4]] @ [4, 1.5, 1.5, 4]
        + size * x[:, 2] * x[:, 4]
        + np.random.default_rng(3).normal(0, 0.4, 16)
    )
    result = study(Cells([[*"ABCDEFG", "Y"], *np.column_stack([x, y]).tolist()]), Options())
    assert any(each.rivals for each in result.conclusions[0].terms.named) and result.advice.step.add == advised


def test_a_fold_over_can_be_asked_for_by_name(tmp_path):
    lab = Lab(tmp_path, {"Yield [goal=min]": plane}, np.column_stack([full(3), full(3).prod(axis=1)]))
    lab.add("fold-over")
    assert sorted(lab.x.tolist()) == sorted(full(4).tolist()) and "Yield [goal=min]" in lab.rows[0]
    assert "full factorial" in refusal(udfs.TL_AUGMENT(lab.rows, "foldover"))


def test_where_nothing_shows_the_runs_are_repeated_once_with_centre_points(tmp_path):
    lab = Lab(tmp_path, {"Yield": lambda x: 50}, seed=1)
    assert lab.finish() == ["repeat"] and lab.step.ending == "nothing matters"
    assert sorted(lab.x[16:].tolist()) == sorted([*full(4).tolist(), *[[0] * 4] * 3])


@pytest.mark.parametrize("result", [None, 99])
def test_a_lost_or_bad_run_is_repeated_once_along_with_the_next_ones(tmp_path, result):
    lab = Lab(tmp_path, {"Yield": plane})
    lab.rows[6][-1] = result
    added = lab.add()
    assert added[0].tolist() == full(4)[5].tolist() and lab.column("Block")[16:] == [1, 2, 2, 2, 2, 2]
    assert len(lab.add()) == 5


def failed(folder, truth):
    lab = Lab(folder, {"Yield": truth}, marks={"Temp": "[limits=160..180]", "Time": "[limits=55..65]"})
    assert lab.step.add == "confirm"
    best = lab.add(shift=-6)
    assert lab.step.add == "repeat"
    return lab, best[0]


def test_after_a_failed_confirmation_an_earlier_run_shows_that_conditions_have_changed(tmp_path):
    lab, best = failed(tmp_path, plane)
    again = lab.add(shift=-6)
    assert again[0].tolist() in full(4).tolist() and again[0, :2].tolist() == [1, 1] != best[:2].tolist()
    assert lab.step.ending == "shifted"


def test_if_conditions_have_not_changed_the_study_ends_on_what_was_measured(tmp_path):
    lab, _ = failed(tmp_path, plane)
    lab.add()
    assert lab.step.ending in ("unconfirmed", "fallback") and "confirmation agrees" not in summary(lab.rows)


def test_blocks_that_do_not_differ_are_not_blamed():
    """Some of these means fit the lower block's range, and not that of an average block."""
    x = np.vstack([full(3)] * 2)
    errors = np.random.default_rng(0).normal(0, 1, (2, 8))
    y = 50 + x @ [4, -3, 2] + (errors - errors.mean(axis=1, keepdims=True) + [[0.25], [-0.25]]).ravel()
    rows = [[*"ABC", "Block", "Y", "Why"], *([*run, 1 + at // 8, y[at], None] for at, run in enumerate(x.tolist()))]
    verdicts = set()
    for mean in np.arange(55, 59, 0.1).tolist():
        (found,) = (
            study(Cells([*rows, *[[1, -1, 1, 3, mean, "Confirm"]] * 3]), Options())
            .conclusions[0]
            .questions.confirmations
        )
        verdicts.add(found.verdict)
    assert verdicts == {"agrees", "disagrees"}


def test_the_command_says_how_a_study_ended(tmp_path, capsys):
    lab = Lab(tmp_path, {"Yield [limits=45..54] [goal=max]": plane})
    lab.finish()
    path = tmp_path / "runs.csv"
    path.write_text("\n".join(",".join(f'"{value or ""}"' for value in row) for row in lab.rows))
    assert main(["analyze", str(path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["responses"]["Yield"]
    assert (found["next_runs"], found["finished"]) == (None, "confirmed")
