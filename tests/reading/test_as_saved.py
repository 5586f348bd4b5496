"""Tables as programs and people saved them, and others of the same kinds."""

import json
import re
from itertools import combinations, product

import numpy as np
import pytest

from scripts.validation.made_up_tables import box_behnken, composite, grid
from tests.reading.tables import noted, refusal
from tests.support import CASES, full
from xl_twolevel import udfs
from xl_twolevel.advice.options import Options
from xl_twolevel.design.yates import standard_order
from xl_twolevel.output.wording.summary.reading_sentences import columns_line
from xl_twolevel.reading.files.loading import load
from xl_twolevel.reading.reader import read
from xl_twolevel.requests.study import study, with_goals

FOLDER = CASES / "as-saved"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
REFUSED = {
    "factors_across_columns.csv": "A1B1, A1B2 and 2 more seem to give further factors' levels",
    "labels_31.csv": "Supplier has 31 labels",
    "stacked_experiments.csv": "none in cell D10, as if there were two experiments",
    "treatment_code_alone.csv": "a code such as 111",
    "yes_no_maybe.csv": "D6 (Film) holds 'Maybe'",
}


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in REFUSED])
def test_a_table_as_saved(name):
    reading, expected = read(load(FOLDER / name)), EXPECTED[name]
    assert reading.plan.names == expected["factors"]
    others = {each.response for each in reading.experiments} ^ set(expected["responses"])
    assert all(re.fullmatch(expected.get("other_responses", ""), each) for each in others)
    for response, effects in expected.get("effects", {}).items():
        x, y = reading.select(response).x, reading.select(response).y
        gaps = [y[column == column.max()].mean() - y[column == column.min()].mean() for column in x.T]
        if name in ("impossible_combination.csv", "unbalanced_labels_dropped.csv"):  # their effects are those of a fit
            levels = [column[:, None] == np.unique(column)[1:] for column in x.T]
            fitted = np.linalg.lstsq(np.column_stack([np.ones(len(x)), *levels]), y)[0]
            gaps = fitted[np.cumsum([each.shape[1] for each in levels])]
        assert list(gaps) == pytest.approx(list(effects.values()), abs=1e-5)


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_its_cause(name):
    assert EXPECTED[name]["may_refuse"]
    with pytest.raises(ValueError, match=re.escape(REFUSED[name])):
        study(load(FOLDER / name), Options())


@pytest.mark.parametrize(
    ("name", "roles", "factors"),
    [
        ("factors_across_columns.csv", {"A1B1,A1B2,A2B1,A2B2": "noise factor"}, ["C", "D"]),
        ("factors_across_columns.csv", {"A1B1,A1B2,A2B1,A2B2": "response"}, ["C", "D"]),
        ("labels_31.csv", {"Supplier": "block"}, ["Temp", "Time"]),
        ("stacked_experiments.csv", {"Heat,Power": "ignored"}, ["Method", "Solvent", "Time"]),
        ("treatment_code_alone.csv", {"ABC": "category"}, ["ABC"]),
        ("replicated_l9.csv", {"Speed": "factor"}, ["Speed (rpm)", "Feed (mm)", "Depth (mm)"]),
    ],
)
def test_the_cure_in_a_refusal_works(name, roles, factors):
    reading = read(load(FOLDER / name), roles=roles)
    assert reading.plan.names == factors and not reading.plan.absent.any() and reading.experiments


def best(name, goal):
    header, *rows = udfs.TL_CONCLUSION(load(FOLDER / name), goal=goal)
    return {row[1]: row[header.index("Best")] for row in rows if row[0] == "setting"}


@pytest.mark.parametrize(
    ("name", "goal", "factor", "label"),
    [
        ("steel_grades_3.csv", "max", "Grade", "316L"),
        ("steel_grades_2.csv", "min", "Steel", "304L"),
        ("label_starts_with_digit.csv", "max", "Steel", "316L"),
        ("category_of_two_numbers.csv", 15, "Machine", 1),
        ("third_label_at_centre.csv", "max", "Supplier", "South"),
        ("third_label_at_centre.csv", "min", "Supplier", "North"),
    ],
)
def test_the_advice_is_a_label_as_it_was_typed(name, goal, factor, label):
    assert best(name, goal)[factor] == label


def test_a_label_of_the_centre_runs_alone_hides_no_effect():
    cells = load(FOLDER / "third_label_at_centre.csv")
    for supplier, mean in (("North", 51.1), ("South", 63.05)):
        header, row = udfs.TL_PREDICT(cells, f"Temp=180, Time=40, Supplier={supplier}")
        assert row[header.index("Predicted")] == pytest.approx(mean, abs=0.4)
    assert any("West" in caution for caution in read(cells).cautions)


def table(columns):
    return [list(columns), *zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True)]


def design(x, seed=0):
    y = 50 + x[:, :2] @ [4, -3] + np.random.default_rng(seed).normal(size=len(x))
    return dict(zip(["Soak", "Acid", "Stir", "Wax", "Jaw", "Web", "Nip"], x.T, strict=False)) | {"Peel": y.round(2)}


def names_read(columns):
    reading = read(table(columns))
    return [*reading.plan.names, *(each.response for each in reading.experiments)]


def first_factor(heading, levels):
    rows = table({heading: np.repeat(levels, 4), **design(np.vstack([full(2)] * len(levels)))})
    reading = read(rows)
    return reading.plan.factors[0], noted(reading, "taken as a unit")


@pytest.mark.parametrize(
    ("heading", "levels"),
    [
        ("Tape", ["3M", "Tesa"]),
        ("Grade", ["304L", "316L", "904L"]),
        ("Line", ["1A", "2A", "3A"]),
        ("Drive", ["2WD", "4WD"]),
        ("Pencil", ["2B", "2H", "4H"]),
        ("Die", ["007", "010", "spare"]),
        ("Shim", ["10 mm", "5 mm", "None"]),
        ("Firmware [role=category]", ["1.1", "1.10", "1.2"]),
    ],
)
def test_a_label_is_kept_as_it_was_typed(heading, levels):
    factor, is_guess = first_factor(heading, levels)
    assert {f"{each}" for each in factor.labels or (factor.low, factor.high)} == set(levels)
    assert factor.span is None and not is_guess


@pytest.mark.parametrize(
    ("heading", "levels", "is_guess"),
    [
        ("Gap", ["5mm", "15mm"], False),
        ("Oven", ["5 °C", "15 °C"], False),
        ("Fill", ["5 g", "15 g"], False),
        ("Supply (V)", ["5V", "15V"], False),
        ("Fill", ["5g", "15g"], True),
        ("Voltage", ["5V", "15V"], True),
        ("Supply", ["5 V", "15 V"], True),
        ("NaOH", ["5M", "10M", "15M"], True),
    ],
)
def test_a_unit_that_is_not_plain_is_said_to_be_a_guess(heading, levels, is_guess):
    factor, is_said = first_factor(heading, levels)
    assert (factor.low, factor.high, is_said) == (5, 15, is_guess)


@pytest.mark.parametrize("x", [box_behnken(3), composite(3, 1.682, 4), grid(3, 3, 3), box_behnken(4)])
@pytest.mark.parametrize("before_results", [False, True])
def test_a_model_matrix_is_left_out_whatever_its_headings(x, before_results):
    columns, pairs = design(x), [(a, a) for a in range(3)] + list(combinations(range(3), 2))
    terms = {
        name: (x[:, a] * x[:, b]).round(3)
        for name, (a, b) in zip(["qa", "qb", "qc", "ku", "kv", "kw"], pairs, strict=True)
    }
    peel = {"Peel": columns.pop("Peel")}
    assert names_read(columns | terms | peel if before_results else columns | peel | terms) == [*columns, "Peel"]


@pytest.mark.parametrize("headings", [["AB+CD", "AC+BD", "AD+BC"], ["12", "13", "14"], ["uno", "due", "tre"]])
def test_the_contrasts_of_a_fraction_are_no_factors(headings):
    x = np.column_stack([full(3), full(3).prod(axis=1)])
    contrasts = dict(zip(headings, (x[:, :1] * x[:, 1:]).T, strict=True))
    assert names_read(design(x) | contrasts) == list(design(x))


@pytest.mark.parametrize("centres", [0, 3, 8])
def test_the_generated_factors_of_a_saturated_fraction_stay_factors(centres):
    a, b, c = full(3).T
    x = np.vstack([np.column_stack([a, b, c, a * b, a * c, b * c, a * b * c]), np.zeros((centres, 7))])
    assert names_read(design(x)) == list(design(x))


@pytest.mark.parametrize(
    ("headings", "on", "name", "labels"),
    [
        (["Resin_ABS", "Resin_PET", "Resin_PLA"], True, "Resin", ["ABS", "PET", "PLA"]),
        (["Oak", "Elm", "Fir"], 1, "Kind", ["Oak", "Elm", "Fir"]),
        ([None, "Resin.PET", "Resin.PLA"], 1, "Resin", ["other", "PET", "PLA"]),
    ],
)
def test_indicator_columns_are_one_factor(headings, on, name, labels):
    places = np.repeat([0, 1, 2], 4)
    indicators = {text: (places == place).astype(type(on)) for place, text in enumerate(headings) if text}
    plan = read(table(indicators | design(np.vstack([full(2)] * 3)))).plan
    assert plan.names == [name, "Soak", "Acid"]
    assert [plan.factors[0].natural(code) for code in plan.x[:, 0]] == [labels[place] for place in places]


def test_indicators_beside_their_labels_are_left_out():
    woods, columns = np.repeat(["Oak", "Elm", "Fir"], 4), design(np.vstack([full(2)] * 3))
    indicators = {f"Wood_{wood}": (woods == wood) * 1 for wood in ("Oak", "Elm", "Fir")}
    assert names_read({"Wood": woods} | indicators | columns) == ["Wood", *columns]


@pytest.mark.parametrize("factors", [3, 4])
def test_the_columns_of_yates_algorithm_are_left_out(factors):
    columns = design(standard_order(factors))
    worked, y, runs = {}, columns["Peel"], 2**factors
    for step in range(factors):
        worked[f"Col {'uvwx'[step]}"] = y = np.concatenate([y[::2] + y[1::2], y[1::2] - y[::2]]).round(2)
    worked |= {
        "By": [runs] + [runs // 2] * (runs - 1),
        "Estimate": (2 * y / runs).round(3),
        "Q": (y**2 / runs).round(3),
    }
    assert names_read(columns | worked) == list(columns)


def replicates(runs, count):
    x = standard_order(runs.bit_length() - 1)
    columns = design(x)
    y = (columns.pop("Peel")[:, None] + np.random.default_rng(2).normal(size=(runs, count))).round(2)
    return columns | {f"Peel {number}": each for number, each in enumerate(y.T, 1)}, y


def test_the_least_the_greatest_and_the_median_are_left_out():
    columns, y = replicates(16, 5)
    worked = {"Lo": y.min(axis=1), "Mid": np.median(y, axis=1), "Hi": y.max(axis=1)}
    reading = read(table(columns | worked))
    assert [column.name for column in reading.columns if column.is_left_out] == list(worked)


@pytest.mark.parametrize(("count", "mean"), [(2, "Average"), (30, "Peel"), (120, "Result")])
def test_numbered_columns_beside_their_mean_are_one_response_unless_one_is_named(count, mean):
    columns, y = replicates(8, count)
    rows = table(columns | {mean: y.mean(axis=1).round(4)})
    for name in (None, "Peel"):
        assert read(rows, response=name).select(name).y.tolist() == y.ravel().tolist()
    assert [each.response for each in read(rows).experiments] == ["Peel"]
    assert read(rows, response="Peel 2").select("Peel 2").y.tolist() == y[:, 1].tolist()


def test_a_replicate_that_is_given_a_goal_is_analysed():
    cells = load(FOLDER / "min_max_columns.csv")
    result = study(cells, with_goals(Options(), cells, "Pull2=min"))
    assert [each.recorded.response for each in result.conclusions] == ["Pull", "Pull2"]


L9 = np.array([[a, b, (a + b) % 3, (a + 2 * b) % 3] for a, b in product(range(3), repeat=2)])
L27 = np.array([[a, b, c, (a + b + c) % 3, (a + 2 * b + c) % 3] for a, b, c in product(range(3), repeat=3)])
L16 = np.array([[a, b, a ^ b] for a, b in product(range(4), repeat=2)])


@pytest.mark.parametrize("array", [L9[:, :3], L9, L27, L16, np.minimum(L9, [2, 2, 2, 1])])
@pytest.mark.parametrize("seed", range(6))
def test_an_orthogonal_array_is_a_design_of_its_own(array, seed):
    settings = np.array([600, 800, 1000 + 200 * (seed % 2), 1500])[np.repeat(array, 1 + seed // 2, axis=0)]
    columns = design(settings / 200, seed)
    reading = read(table(columns))
    assert reading.plan.names == list(columns)[:-1] and reading.plan.on_grid and len(reading.plan.x) == len(settings)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("remark", ["oven 2 at 21 C and 40 % RH", "a; b; c", "1, 2, 3", "x | y", "5 6 7 8"])
def test_the_separator_is_the_one_that_fits_the_heading(tmp_path, separator, remark):
    columns = design(full(3))
    rows = table(columns | {"Notes": [f'"{remark}"' if separator in remark else remark] * 8})
    (tmp_path / "runs.csv").write_text("\n".join(separator.join(map(str, row)) for row in rows))
    assert read(load(tmp_path / "runs.csv")).select("Peel").y.tolist() == columns["Peel"].tolist()


def test_a_second_experiment_with_a_further_factor_is_refused():
    columns = design(np.vstack([full(3)] * 2))
    assert "cell A2" in refusal(table({"Power": [None] * 8 + [200] * 4 + [400] * 4} | columns))


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("notes_with_numbers.csv", "Factors: Temp, Time and Speed. Response: Yield."),
        ("error_column_e.csv", "Factors: A, B, C and D. Response: Torque. Left out: AxB, AxC and e."),
        ("numbered_block_heading.csv", "Factors: Kiln, Glaze and Dip. Response: Sheen. Block: Block1."),
        ("why_column_13_runs.csv", "Factors: Temp, Time and Speed. Responses: Strength and Cost. Block: Block."),
        (
            "min_max_columns.csv",
            "Factors: Nozzle, Fan, Bed and Wall. Response: Pull (from Pull1 to Pull3). Left out: Mean, Min and Max.",
        ),
    ],
)
def test_the_summary_says_how_the_columns_were_taken(name, line):
    assert columns_line(study(load(FOLDER / name), Options())) == line
