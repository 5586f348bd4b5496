"""One column of the table, over the rows that are runs."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...design.arrays import Floats, Ints
from ...errors import TwoLevelError, fault
from ...text import capital, short
from ..grid import Grid, marks_in
from ..layout.headers import heading
from ..layout.run_rows import pick
from ..role_names import Role, role_called
from ..tally import tally
from ..values import CLOCK, DATE, UNCALCULATED, Broken, Measure, Value, is_missing, quoted


class Column:
    """A heading and the values under it, with their levels counted."""

    def __init__(self, grid: Grid, index: int, rows: Sequence[int], text: str) -> None:
        self.grid, self.index, self.rows = grid, index, rows
        self.name, self.low, self.says, marked_role, marked_hard, self.bounds = heading(text)
        self.headed = bool(self.name)
        self.role = ""  # in plain words, once decided
        self.notes: list[str] = []  # shown only if the column is used
        self.doubt: TwoLevelError | None = None  # a number that reads two ways; raised only if it is used
        self.values = pick(grid.columns[index], rows)
        self.types = set(map(type, self.values))
        if Measure in self.types:
            self._settle_marks()
            self._drop_unit()
            self.types = set(map(type, self.values))
        self.pair: tuple[float, float] | None = None  # a factor's levels, if some runs are off them
        self.actual: Floats | None = None  # and then its coded settings, with the smaller level as -1
        self.chosen: Role | None = None  # by the user
        self.hard = False  # a factor that is hard to change
        if marked_role is not None:
            self.choose(role_called(marked_role, capital(self.label)))
        if marked_hard and self.chosen in (None, Role.FACTOR):
            self.hard = True
        self._count()

    def choose(self, role: Role) -> None:
        """Take the user's word for the role, whatever the heading suggests."""
        self.hard = role is Role.HARD_FACTOR
        self.chosen, self.says = Role.FACTOR if self.hard else role, None

    @property
    def vouched(self) -> bool:
        """Whether the user has given it the role of a factor, and so vouches for any odd settings."""
        return self.chosen is Role.FACTOR

    @property
    def marked(self) -> bool:
        """Whether the user has said that it is a factor, by its role or by a mark."""
        return self.vouched or self.low is not None or self.hard

    def replace_values(self, values: Sequence[Value]) -> None:
        """Put other numbers in the place of the column's own."""
        self.values = list(values)
        self._count()

    def _count(self) -> None:
        self.tally = tally(self.values)
        self.counts = self.tally.counts
        self.filled = sum(self.counts.values())
        self.levels = self.values  # the values, with each level spelt one way
        if merged := self.tally.merged:
            self.levels = [merged.get(value, value) for value in self.values]

    def _settle_marks(self) -> None:
        """Decide whether 1,234 has a decimal mark or groups thousands: by the column, then by the table."""
        doubtful = {i: v for i, v in enumerate(self.values) if isinstance(v, Measure) and v.doubt}
        if not doubtful:
            return
        run, example = next(iter(doubtful.items()))
        raw = self.grid.raw[self.index]
        marks = marks_in(raw[row] for row in self.rows if row < len(raw))
        marks = marks or self.grid.decimal_marks
        if not marks and self.grid.semicolons and example.doubt == ",":
            marks = {","}
        if len(marks) != 1:  # nothing settles it: a point is decimal, unless the sizes suggest thousands
            sizes = [v.size if isinstance(v, Measure) else v for v in self.values if not isinstance(v, str)]
            hundreds = any(size and 100 <= abs(size) < 1000 and size % 1 == 0 for size in sizes)
            thousands = hundreds and all(abs(v.size) < 100 for v in doubtful.values())
            marks = {"."}
            if any((v.doubt == ",") != thousands for v in doubtful.values()):
                self.doubt = fault(
                    f"{self.cell(run)} holds the text {quoted(example)}, which could mean {example.size:g} or "
                    f"{example.size * 1000:.0f}. Store it as a number, or write it without a thousands separator "
                    "and with other than three decimals."
                )
        for i, value in doubtful.items():
            size = value.size if value.doubt in marks else float(round(value.size * 1000))
            self.values[i] = Measure(size, value.unit, value.text) if value.unit else size
        if example.doubt not in marks:
            self.notes.append(f"In {self.label}, {quoted(example)} was read as {example.size * 1000:.0f}.")

    def _drop_unit(self) -> None:
        """Numbers that all carry one unit are just numbers."""
        units = {v.unit if isinstance(v, Measure) else "" for v in set(self.values) if isinstance(v, Measure | float)}
        if len(units) == 1 and not units & {CLOCK, DATE}:
            self.values = [v.size if isinstance(v, Measure) else v for v in self.values]

    def coded(self, low: Value, high: Value) -> Ints:
        """-1 and +1 at two levels, and 0 elsewhere."""
        codes = dict.fromkeys(self.counts, 0)
        codes[None], codes[low], codes[high] = 0, 255, 1  # the byte 255 is -1 as an int8
        return np.frombuffer(bytes(map(codes.__getitem__, self.levels)), np.int8)

    @cached_property
    def numeric(self) -> bool:
        """Whether most of what it holds is numbers, or faulty cells in their place."""
        if self.types == {float}:
            return True
        present = [value for value in self.values if not is_missing(value)]
        numbers = [
            v for v in present if type(v) is not str and not (isinstance(v, Measure) and v.unit in (CLOCK, DATE))
        ]
        return bool(numbers) and 2 * len(numbers) >= len(present)

    @property
    def label(self) -> str:
        """What a message calls the column: its name, or else its place."""
        return short(self.name) or self.full_place

    @property
    def full_place(self) -> str:
        """Where the column is, such as `column C` or `column 3 of the range`."""
        return self.grid.column_named(self.index)

    @property
    def where(self) -> str:
        """Its place in short, by which a role can be given to it: `column C` or `column 3`."""
        return self.full_place.removesuffix(" of the range")

    def place(self, run: int) -> str:
        """Where a run's cell is, such as `cell C7`."""
        return self.grid.cell(self.rows[run], self.index)

    def cell(self, run: int) -> str:
        """The start of a sentence about one cell."""
        return capital(self.place(run)) + (f" ({short(self.name)})" if self.name else "")

    def broken(self, run: int) -> TwoLevelError | None:
        """The fault in an error cell."""
        value = self.values[run]
        if value == UNCALCULATED:
            return fault(
                f"{self.cell(run)} is a formula saved without its result. Open the file in Excel and save it again."
            )
        if isinstance(value, Broken):
            return fault(
                f"{self.cell(run)} holds the error {short(value)}. Mend it; clear it only if the run has no result."
            )
        return None
