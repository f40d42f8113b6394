"""Every row of the tables against the definition, and the page that shows them."""

import pytest
from sympy import Rational, S

from intervalcalc.transforms.table import forward_table, inverse_table, n, w
from tests.transforms.tables import PAGE, current_page

PAIRS = [pytest.param(row, row.pattern, row.result, id=row.name) for row in forward_table().rows]
PAIRS += [
    pytest.param(row, row.result, row.pattern, id=f"inverse {row.name}") for row in inverse_table().rows
]


@pytest.mark.parametrize(("row", "sequence", "function"), PAIRS)
def test_a_row_is_the_sum_of_its_series(row, sequence, function):
    assert row.conditions.subs(row.sample) is S.true
    values = [sequence.subs(row.sample).subs(n, k).evalf(40) for k in range(14)]
    for point in (Rational(1, 500), Rational(-1, 400)):
        total = sum(value * point**k for k, value in enumerate(values))
        assert abs((function.subs(row.sample).subs(w, point).evalf(40) - total).evalf()) < 1e-23


@pytest.mark.parametrize("table", [forward_table(), inverse_table()], ids=["forward", "inverse"])
def test_every_row_is_found_by_its_own_pattern(table):
    assert [row.name for row in table.rows if not any(table.matches(row.pattern, *table.variables))] == []


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == current_page(), "run python -m tests.transforms.tables"
