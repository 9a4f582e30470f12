from math import inf

import numpy as np
import pytest

from earmark.climbing import Choices, climb

CHOICES = {"x": Choices(range(10), usual=2.2), "y": Choices.of(range(9))}


@pytest.mark.parametrize(("margin", "reached"), [(0, (7, 1)), (4, (5, 3)), (inf, (2, 4))])
def test_a_value_moves_only_while_it_gains_more_than_the_margin(margin, reached):
    found = climb(lambda x, y: (-((x - 7) ** 2) - (y - 1) ** 2, (x, y)), CHOICES, margin)
    assert found == (dict(zip("xy", reached, strict=True)), reached)


@pytest.mark.parametrize(("parts", "reached"), [([1, 1, 1, 1], 9), ([30, -28, 31, -29], 2)])
def test_a_gain_that_its_parts_disagree_about_moves_nothing(parts, reached):
    found, _ = climb(lambda x: (x * np.array(parts), None), {"x": CHOICES["x"]}, 0)
    assert found == {"x": reached}
