import pytest

from dsta_dist.analysis.tables.table import significant


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (1, "1.00"),
        (0.9999, "1.00"),
        (-0.099999, "-0.100"),
        (99.99, "100"),
        (1602.4, "1602"),
        (999_999.9, "1.00e6"),
        (6.25e-7, "6.25e-7"),
        (9.9999e-7, "0.00000100"),
    ],
)
def test_a_number_keeps_three_digits_when_it_rounds_up_to_a_power_of_ten(value, text):
    assert significant(value) == text
