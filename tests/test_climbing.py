from math import inf

import pytest

from earmark.climbing import Choices, climb

CHOICES = {"x": Choices(range(10), usual=2.2), "y": Choices.of(range(9))}


@pytest.mark.parametrize(("margin", "reached"), [(0, (7, 1)), (4, (5, 3)), (inf, (2, 4))])
def test_a_value_moves_only_while_it_gains_more_than_the_margin(margin, reached):
    found = climb(lambda x, y: (-((x - 7) ** 2) - (y - 1) ** 2, (x, y)), CHOICES, margin)
    assert found == (dict(zip("xy", reached, strict=True)), reached)
