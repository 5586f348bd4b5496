import numpy as np
import pytest

from xl_twolevel.output.workbook.chart_contours import level_lines

X, Y = np.meshgrid(*[np.linspace(-1, 1, 41)] * 2, indexing="ij")


@pytest.mark.parametrize(
    ("surface", "level", "count", "is_closed"),
    [
        (lambda x, y: x + 2 * y, -0.21, 1, False),
        (lambda x, y: x * y, 0.3, 2, False),
        (lambda x, y: x**2 + 2 * y**2, 0.5, 1, True),
        (lambda x, y: x**2 + y**2, 1.5, 4, False),
        (lambda x, y: x + y, 5, 0, False),
    ],
)
def test_contours_lie_on_their_level_and_close_or_end_at_the_frame(surface, level, count, is_closed):
    lines = [line / 20 - 1 for line in level_lines(surface(X, Y), level)]
    assert len(lines) == count
    for line in lines:
        assert surface(*line.T) == pytest.approx(level, abs=0.002)
        assert (line[0] == line[-1]).all() if is_closed else np.abs(line[[0, -1]]).max(axis=1) == pytest.approx(1)


def test_no_contour_enters_what_is_masked():
    lines = level_lines(np.where(np.abs(X) < 0.29, np.nan, Y), 0.11)
    assert len(lines) == 2 and all(np.abs(line[:, 0] / 20 - 1).min() == pytest.approx(0.3) for line in lines)
