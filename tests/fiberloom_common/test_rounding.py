import math
import random

import pytest

from fiberloom_common.rounding import rounded_down, rounded_up


@pytest.mark.parametrize(
    ("value", "down", "up"),
    [
        (10.6526, 10.65, 10.66),
        (0.1 + 0.2, 0.3, 0.3),
        (123456, 123400, 123500),
        (-0.00123456, -0.001235, -0.001234),
        (0, 0, 0),
        (math.inf, math.inf, math.inf),
    ],
)
def test_four_digits_are_kept(value, down, up):
    assert (rounded_down(value), rounded_up(value)) == (down, up)


def test_the_printed_figure_is_the_nearest_on_its_side():
    rng = random.Random(0)
    for _ in range(2000):
        value, decimals = rng.uniform(-1, 1) * 10 ** rng.randint(-3, 4), rng.randint(0, 3)
        down, up = (
            float(f"{rounded(value, decimals=decimals):.{decimals}f}")
            for rounded in (rounded_down, rounded_up)
        )
        assert down <= value <= up
        assert up - down == pytest.approx(10**-decimals)


def test_no_figure_reads_as_minus_zero():
    assert f"{rounded_up(-0.001, decimals=1):g}" == "0"
