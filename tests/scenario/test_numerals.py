import math

import pytest

from costrate.errors import InputError
from costrate.scenario.numerals import is_point, plain_numbers, read_number, short

READABLE = {
    "2.5": 2.5,
    "2,5": 2.5,
    "0,495": 0.495,
    "1.125": 1.125,
    "1234,567": 1234.567,
    "1,234.5": 1234.5,
    "1.234,5": 1234.5,
    "1\u00a0234,5": 1234.5,
    "1'234.5": 1234.5,
    "1 000": 1000,
    "1,000,000": 1e6,
    "1.000.000": 1e6,
    "2,5E+03": 2500,
    "−3": -3,
    "７%": 0.07,
    "12,5 %": 0.125,
    "Inf": math.inf,
    "∞": math.inf,
}
UNREADABLE = ["", "n/a", "#DIV/0!", "5 EUR", "10²", "1,2,3", "1.234.5", "12 34", "5%%", "%", "0x10"]


@pytest.mark.parametrize(("text", "value"), READABLE.items())
def test_reads_a_number(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize("text", UNREADABLE)
def test_other_text_is_no_number(text):
    assert read_number(text) is None


@pytest.mark.parametrize("text", ["1,000", "-12,500", "999,999"])
def test_a_number_with_two_readings_is_refused_by_name(text):
    with pytest.raises(InputError, match=f"'{text}' is ambiguous"):
        read_number(text)


def test_the_quick_reader_agrees_with_the_careful_one_or_defers_to_it():
    cells = [*READABLE, *UNREADABLE, "1,000"]
    quick = dict(zip(cells, plain_numbers(cells, is_point), strict=True))
    read = {text: value for text, value in quick.items() if not math.isnan(value)}
    assert read.items() <= READABLE.items()
    assert {"2.5", "2,5", "1.125"} <= read.keys()


def test_rounding_keeps_counts_whole_and_fractions_below_one():
    assert [short(x) for x in (12345678, 0.99999999, 493.046957, math.inf)] == [
        "12345678",
        "0.99999999",
        "493.047",
        "inf",
    ]
