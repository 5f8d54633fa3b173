from pathlib import Path
from typing import Literal

import numpy as np
import pytest

from pickenv.errors import InputError
from pickenv.settings import bind, bind_each


def search(
    instance,
    *,
    rounds: int = 1,
    time_limit: float | None = None,
    greedy: bool = False,
    stop: Literal["goal", "full"] = "full",
    window: int | Literal["all"] = 16,
    span: tuple[float, float] = (0.0, 1.0),
    log: Path | None = None,
    share=0.5,
):
    pass


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("rounds", " 20 ", 20),
        ("rounds", "1e3", 1000),
        ("rounds", np.int64(3), 3),
        ("time-limit", "2", 2.0),
        ("time_limit", "None", None),
        ("greedy", "Yes", True),
        ("greedy", "false", False),
        ("stop", "goal", "goal"),
        ("window", "all", "all"),
        ("window", "8", 8),
        ("span", "1,2.5", (1.0, 2.5)),
        ("span", "[1, 2.5]", (1.0, 2.5)),
        ("log", "a/b.txt", Path("a/b.txt")),
        ("share", "0.25", 0.25),
    ],
)
def test_a_value_gets_the_type_that_is_asked_for(key, given, expected):
    [(name, value)] = bind(search, {key: given}, "search").items()
    assert (name, value, type(value)) == (key.replace("-", "_"), expected, type(expected))


@pytest.mark.parametrize(
    ("key", "given", "message"),
    [
        ("round", "1", 'unknown search setting "round"; did you mean "rounds"'),
        ("instance", "1", "unknown search setting"),
        ("rounds", "2.5", 'search: rounds is "2.5"; expected a whole number'),
        ("rounds", True, "expected a whole number"),
        ("rounds", "inf", "expected a whole number"),
        ("time_limit", "nan", "expected a number or none"),
        ("greedy", "maybe", "expected true or false"),
        ("stop", "gaol", 'did you mean "goal"'),
        ("window", "wide", 'expected a whole number or "all"'),
        ("span", "1,2,3", "expected 2 values"),
    ],
)
def test_a_wrong_setting_is_named(key, given, message):
    with pytest.raises(InputError, match=message):
        bind(search, {key: given}, "search")


def test_a_setting_goes_to_the_first_that_takes_it():
    def other(*, rounds: str = "", depth: int = 0):
        pass

    assert bind_each([search, other], {"rounds": "2", "depth": "3"}, "x") == [{"rounds": 2}, {"depth": 3}]
