import pytest

from heliolog.config.units import scale_to
from heliolog.config.variables import READING_VARIABLES


@pytest.mark.parametrize(
    ("value", "unit", "expected", "stored"),
    [
        (212, "F", 100, "C"),
        (-40, "\u00b0F", -40, "C"),
        (273.15, "K", 0, "C"),
        (1.361, "kW/m\u00b2", 1361, "W/m2"),
        (0.5, "fraction", 50, "%"),
        (2, "in", 50.8, "mm"),
        (101325, "Pa", 1013.25, "hPa"),
        (101.325, "kPa", 1013.25, "hPa"),
        (36, "km/h", 10, "m/s"),
        (0.5, "h", 1800, "s"),
    ],
)
def test_units_convert_to_the_stored_one(value, unit, expected, stored):
    assert scale_to(stored, unit).apply(value) == pytest.approx(expected)


@pytest.mark.parametrize(("value", "unit"), [(0.01, "V"), (10, "mV"), (1e4, "uV"), (1e4, "\u00b5V")])
def test_a_voltage_is_divided_by_the_sensitivity(value, unit):
    assert scale_to("W/m2", unit, 12.5).apply(value) == pytest.approx(800)


def test_without_a_unit_every_variable_is_taken_as_it_is():
    assert {scale_to(variable.unit, None).apply(7) for variable in READING_VARIABLES.values()} == {7}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("W/m2", "mV"), "needs the sens"), (("W/m2", None, 9), "only to"), (("C", "mV", 9), "no unit")],
)
def test_a_unit_or_sensitivity_that_cannot_apply_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        scale_to(*arguments)
