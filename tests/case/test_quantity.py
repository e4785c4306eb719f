import tracemalloc

import numpy as np
import pytest

from mgdd.case import formula
from mgdd.case.quantity import Setting, constant
from mgdd.case.schema import HeatCase
from mgdd.errors import InputError

POINTS = np.array([[1.0, 2.0], [-3.0, 4.0]])


def physics(**keys):
    return HeatCase.model_validate({"mesh": {"rectangle": [0, 0, 1, 1]}, "physics": keys}).physics


@pytest.mark.parametrize(
    ("text", "in_space", "in_time", "expected"),
    [
        ("2^3", False, False, [8, 8]),
        ("2*t", False, True, [6, 6]),
        ("x > 0", True, False, [1, 0]),
        ("x*y + t*y", True, True, [8, 0]),
    ],
)
def test_a_sampler_gives_one_double_for_each_point(text, in_space, in_time, expected):
    source = physics(source=text).source
    values = source.sampler(POINTS, Setting())(3.0)
    assert (source.varies_in_space, source.varies_in_time) == (in_space, in_time)
    assert values.tolist() == expected
    assert values.dtype == np.float64
    assert (values.strides == (0,)) == (not in_space)
    assert source.sampler(POINTS[:0], Setting())(3.0).shape == (0,)


def test_a_constant_takes_no_memory():
    values = constant(4, "a").sampler(POINTS, Setting())(0.0)
    assert (values.tolist(), values.strides) == ([4.0, 4.0], (0,))


def test_what_does_not_depend_on_time_is_computed_once(monkeypatch):
    calls = []
    monkeypatch.setitem(formula.FUNCTIONS, "sin", (lambda x: calls.append(1) or np.sin(x), 1))
    sample = physics(source="sin(x) * t").source.sampler(POINTS, Setting())
    first, second = sample(1.0), sample(2.0)
    np.testing.assert_array_equal([first, second], np.outer([1, 2], np.sin(POINTS[:, 0])))
    assert len(calls) == 1


def test_temporaries_stay_small():
    points = np.random.default_rng(0).random((1_000_003, 2))
    source = physics(source="(x + y) * (x - y) + (x * y) * (x + 1)").source
    tracemalloc.start()
    values = source.sampler(points, Setting())(0.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    x, y = points.T
    np.testing.assert_array_equal(values, (x + y) * (x - y) + (x * y) * (x + 1))
    assert peak < 1.5 * values.nbytes


def test_a_value_that_is_not_finite_is_refused_with_its_place():
    sample = physics(source="sqrt(x + 5 - t)").source.sampler(POINTS, Setting())
    sample(1.0)
    with pytest.raises(
        InputError, match=r"physics.source.*sqrt\(x \+ 5 - t\).*nan at x = -3, y = 4, t = 2.5"
    ):
        sample(2.5)


def test_a_formula_out_of_range_is_refused_with_its_place():
    both = physics(conductivity="x + 3", reaction="x + 3")
    assert both.reaction.sampler(POINTS, Setting())(0.0).tolist() == [4, 0]
    with pytest.raises(InputError, match=r"physics.conductivity.*0 at x = -3.*greater than 0"):
        both.conductivity.sampler(POINTS, Setting())
