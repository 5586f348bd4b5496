"""The plain formulas, calculated by LibreOffice with no add-in, against the TL_ formulas."""

import os
import re
from collections import Counter

import numpy as np
import pytest

from tests.output.templates.opened import ANALYSES, opened
from tests.support import records
from xl_twolevel import udfs
from xl_twolevel.base.errors import TwoLevelError
from xl_twolevel.classical.verdicts import judge
from xl_twolevel.design.terms import columns
from xl_twolevel.reading.reader import read

TRIALS = int(os.environ.get("TWOLEVEL_TEMPLATE_TRIALS", "60"))
NO_NOISE = "no estimate of noise"


def experiment(rows):
    return read(rows).select(None)


def read_as_typed(rows):
    """By chance, whole numbers can look to the reader like one more factor, or the last of them like a total."""
    try:
        return experiment(rows).y.tolist() == [row[-1] for row in rows[1:]]
    except TwoLevelError:
        return False


def random_results(random, contrasts, trial):
    """Real effects and bad runs; then small whole numbers, which give ties and zero effects; then odd scales."""
    runs, count = contrasts.shape
    effects = random.normal(0, 3, count) * (random.random(count) < 0.2)
    y = contrasts @ effects + random.normal(0, 1, runs)
    if trial % 2:
        y[random.integers(runs)] += random.choice([-1, 1]) * random.uniform(4, 15)
    kind = trial // 2 % 5
    if kind == 1:
        return np.round(y)
    if kind == 2:
        return np.round(y / 4) / 10 + 7
    if kind == 3:
        return np.round(y, 3) * 10.0 ** random.integers(-9, 9)
    return np.round(y + (1e6 if kind == 4 else 50), 2)


def check_effects(template, rows, corrected=False):
    limits, shown = template.analysis(corrected)
    tolerance = {"rel": 1e-6, "abs": 1e-8 * np.ptp([row[-1] for row in rows[1:]])}
    effects = {row["Term"]: row["Effect"] for row in records(udfs.TL_EFFECTS(rows)) if "Confounded" not in row["Note"]}
    assert {term: effect for term, (effect, _) in shown.items()} == pytest.approx(effects, **tolerance)
    if experiment(rows).design.replicates == 1:
        lenth = records(udfs.TL_LENTH(rows))
        expected, verdicts = [lenth[0][name] for name in ("PSE", "ME", "SME")], [row["Verdict"] for row in lenth]
    elif (test := judge(experiment(rows))).method == "pure error":
        expected, verdicts = [test.se[0], test.me[0], test.sme[0]], test.verdicts
        assert limits[0] == pytest.approx(2 * udfs.TL_COEFFICIENTS(rows)[1][2], **tolerance)
    else:
        expected, verdicts = [0, 0, 0], [NO_NOISE] * len(effects)
    assert limits == pytest.approx(expected, **tolerance)
    assert [shown[term][1] for term in effects] == verdicts

    finding = template.findings()[3 if corrected else 0]
    for verdict, opening in (("active", "Clear effects: "), ("possible", "Possible: ")):
        terms = [term for term in effects if shown[term][1] == verdict]
        assert (opening in finding) == bool(terms)
        for term in terms if len(terms) <= 5 else ():
            label = re.sub(r" \(.*?\)", "", term).replace("*", " × ") if "*" in term else term
            size = re.search(rf"[:,] {re.escape(label)} \(([-+][^)]+)\)", finding.partition(opening[:-2])[2])
            assert float(size[1]) == pytest.approx(effects[term], rel=0.0051)


def check_gap_test(template, rows):
    """Returns what the test found."""
    table = records(udfs.TL_GAPOUTLIER(rows))
    suspects = {row["Run"]: row["Corrected"] for row in table if row["Outlier"]}
    _, sentence, caution, trial = template.findings()
    flagged = template.workings("Measured: Flagged")
    assert [run for run, flag in enumerate(flagged, start=1) if flag == 1] == list(suspects)
    assert ("false alarm" in caution) == bool(suspects)
    if not suspects:
        assert (trial, template.analysis(corrected=True)[1]) == ("", {})
        outcome = "no gap" if "one sign" in table[0]["Note"] else "no noise" if "Not" in table[0]["Note"] else "clean"
        assert outcome == ("no gap" if "one sign" in sentence else "clean" if sentence else "no noise")
        return outcome
    run, value = re.match(r"With run (\d+) corrected to (\S+)\. ", trial).groups()
    spread = np.ptp([row[-1] for row in rows[1:]])
    order = [int(row[1]) for row in rows[1:]]
    place = order.index(int(run)) + 1
    assert float(value) == pytest.approx(suspects[place], abs=spread / 1000)
    named = ", ".join(str(order[suspect - 1]) for suspect in suspects)
    assert (f"run {named} (cell {template.cell(place)})" if len(suspects) == 1 else f"runs {named}, and") in sentence
    mended = [list(row) for row in rows]
    mended[place][-1] = suspects[place]
    check_effects(template, mended, corrected=True)
    return "outlier" if len(suspects) == 1 else "tie"


def check(template):
    rows = template.rows()
    check_effects(template, rows)
    return check_gap_test(template, rows) if len(template.findings()) == 4 else "no gap test"


@pytest.mark.parametrize("name", ANALYSES)
def test_random_results_in_any_order_of_rows(calc, name):
    random, outcomes = np.random.default_rng(ANALYSES.index(name)), Counter()
    with opened(calc, name) as template:
        for trial in range(TRIALS):
            if trial % 20 == 0:
                if trial:
                    template.reorder(random.permutation(template.runs))
                design = experiment(template.rows()).design
            template.type(random_results(random, columns(design.terms, design.x), trial).tolist())
            outcomes[check(template) if read_as_typed(template.rows()) else "not compared"] += 1
            if trial % 10 == 9:
                assert template.errors() == []
    print(name, outcomes)
    assert outcomes["not compared"] <= TRIALS // 50
    assert outcomes["no gap test"] or min(outcomes["outlier"], outcomes["clean"]) >= 3


@pytest.mark.parametrize("name", ANALYSES)
def test_results_with_no_noise_or_no_gap(calc, name):
    with opened(calc, name) as template:
        design = experiment(template.rows()).design
        contrasts = columns(design.terms, design.x)
        one_sign = contrasts @ np.linspace(1, 2, contrasts.shape[1])
        lone_run = np.eye(template.runs)[2]
        outcomes = []
        for y in (0 * lone_run, 0 * lone_run + 0.1, 0.3 + 0.1 * contrasts[:, 0], one_sign, -one_sign, 5 + lone_run):
            template.type(y.tolist())
            outcomes.append(check(template))
            assert template.errors() == []
            assert ("Every result is the same" in template.findings()[0]) == (np.ptp(y) == 0)
    assert outcomes[:5] in (["no noise"] * 3 + ["no gap"] * 2, ["no gap test"] * 5)


@pytest.mark.parametrize("name", ["screening-16", "blocked"])
def test_suspects_that_tie(calc, name):
    """Ties are rare, so TL_GAPOUTLIER picks the results to try. In a close call, the choice among them decides."""
    random, wanted = np.random.default_rng(1), Counter({"tie as suspects": 4, "close call": 4})
    with opened(calc, name) as template:
        header, *runs = template.rows()
        for results in random.integers(0, 30, (5000, template.runs)).tolist():
            notes = str(udfs.TL_GAPOUTLIER([header, *([*run[:-1], y] for run, y in zip(runs, results, strict=True))]))
            if kind := next((kind for kind in +wanted if kind in notes), None):
                template.type(results)
                outcome = check(template)
                assert (outcome == "clean") == (kind == "close call")
                assert outcome == "tie" or "close call" in template.findings()[1]
                wanted[kind] -= 1
            if not +wanted:
                break
    assert not +wanted


@pytest.mark.parametrize(
    ("name", "most", "fewest"),
    [("screening-8", 7, 3), ("screening-16-fraction", 8, 5), ("screening-32", 10, 5), ("plackett-burman-12", 11, 7)],
)
def test_fewer_factors(calc, name, most, fewest):
    random = np.random.default_rng(most)
    with opened(calc, name) as template:
        for count in range(most, fewest - 1, -1):
            template.keep_factors(count)
            design = experiment(template.rows()).design
            assert design.x.shape[1] == count
            for trial in range(4):
                template.type(random_results(random, columns(design.terms, design.x), trial).tolist())
                check(template)
            assert template.errors() == []
            if design.fraction:
                aliases = {row["Term"]: row["Aliases"] for row in records(udfs.TL_ALIASES(template.rows(), 2))}
                shown = {row[0]: row[5] for row in template.sheet("Effects") if row[0] in aliases}
                assert shown == {term: re.sub(r" ?(\+ )?….*", "", chain) for term, chain in aliases.items()}


def test_the_published_example_with_and_without_its_bad_run(calc):
    """Lawson (2008), example 1: run 13 becomes 52.75, and then B and C stand out. Its RunOrder is 12."""
    with opened(calc, "screening-16") as template:
        measured, gap, caution, corrected = template.findings()
        assert template.rows()[13][:2] == [13, 12]
        assert measured == "As measured. No effect is clear."
        assert f"run 12 (cell {template.cell(13)}): it reads 59.15" in gap
        assert corrected.startswith("With run 12 corrected to 52.75. Clear effects: B (-3.42), C (+2.91). Possible")
        assert "one clean 16-run experiment in six" in caution
