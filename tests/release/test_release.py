"""What a release gave and offered, every later one must. These tests and their record never change."""

import json
from pathlib import Path

import pytest

from tests.release import cases

RELEASE = json.loads(Path(__file__).with_name("0.1.0.json").read_text())


@pytest.mark.parametrize(
    ("spec", "form"), [pytest.param(*case, marks=pytest.mark.xdist_group(case[0][:3])) for case in cases.CASES]
)
def test_a_released_algorithm_keeps_its_tours(spec, form):
    assert cases.outcome(spec, form) == RELEASE["tours"][f"{spec} on {form}"]


def test_every_recorded_trial_is_run():
    assert {f"{spec} on {form}" for spec, form in cases.CASES} == RELEASE["tours"].keys()


def test_every_released_call_still_works():
    now = cases.python_interface()
    assert RELEASE["python"].keys() <= now.keys()
    for name, then in RELEASE["python"].items():
        if then is not None:
            by_position = [one for one in then if one[1] != "KEYWORD_ONLY"]
            assert now[name][: len(by_position)] == by_position, name
            assert [one for one in then if one not in now[name]] == [], name
            added = [one for one in now[name] if one not in then]
            assert all(default is not None or kind.startswith("VAR_") for _, kind, default in added), name


def test_every_released_command_line_still_works():
    now = cases.command_line()
    assert RELEASE["commands"].keys() <= now.keys()
    for name, then in RELEASE["commands"].items():
        assert {*then["choices"]} <= {*now[name]["choices"]} or not now[name]["choices"], name
        assert then["choices"] or not now[name]["choices"], name
        assert then | {"choices": None} == now[name] | {"choices": None}, name
    released = {name.split()[0] for name in RELEASE["commands"]}
    added = [name for name in now.keys() - RELEASE["commands"].keys() if name.split()[0] in released]
    assert [name for name in added if now[name]["required"]] == []
