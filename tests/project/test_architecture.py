"""CONTRIBUTING.md names what is there, and its three additions work."""

import importlib
import re
import sys
from pathlib import Path

import gymnasium as gym
import pytest

import pickenv
from manual import PAGES, ROOT, new_files
from pickenv import baselines, formats, scenarios
from pickenv.baselines import catalog
from pickenv.experiments.cli import main

PAGE = PAGES["CONTRIBUTING.md"]
LAYERS = ("pickenv", "baselines", "agents", "experiments")


def named_paths():
    """Each is from the root, from `pickenv/`, or from the folder that heads its table."""
    folder = None
    for line in PAGE.splitlines():
        if heading := re.match(r"\| In `(\w+)/`", line):
            folder = heading[1]
            continue
        folder = folder if line.startswith("|") else None
        for name in re.findall(r"`([\w/]+(?:/|\.py|\.html))`", line):
            from_root = "/" in name and (ROOT / name.partition("/")[0]).is_dir()
            yield ROOT / (folder or ("" if from_root else "pickenv")) / name


def test_the_page_names_every_package_and_nothing_that_is_gone():
    named, examples = set(named_paths()), {ROOT / name for name in new_files(PAGE)}
    assert [path for path in named - examples if not path.exists()] == []
    assert {file.parent for layer in LAYERS for file in (ROOT / layer).rglob("__init__.py")} <= named


@pytest.fixture
def add(monkeypatch, tmp_path):
    """Puts an example's file into its package, and gives the value of its line."""
    added = []

    def add(file, table):
        source = re.search(rf"(?s)```python\n(# {file}\n.*?)```", PAGE)[1]
        name, place, line = re.search(rf"\| `{file}` \| `(\w+)` in `(.+?)` \| `(.+),` \|", PAGE).groups()
        assert (ROOT / place).samefile(table.__file__)
        (folder := tmp_path / name).mkdir()
        (folder / Path(file).name).write_text(source, encoding="utf-8")
        package = importlib.import_module(table.__package__)
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
        added.append(f"{package.__name__}.{Path(file).stem}")
        value = eval(line, vars(table))
        monkeypatch.setattr(table, name, (*getattr(table, name), value))
        return value

    yield add
    for module in added:
        sys.modules.pop(module, None)
    gym.registry.pop("pickenv/Corridor-v0", None)


@pytest.fixture
def farthest(add, monkeypatch):
    entry = add("baselines/farthest.py", catalog)
    monkeypatch.setitem(catalog.CATALOG, entry.name, entry)


def test_a_new_scenario_is_an_environment_that_a_new_heuristic_plays(add, farthest, monkeypatch):
    scenario = scenarios._load(add("pickenv/scenarios/corridor.py", scenarios))
    monkeypatch.setitem(scenarios.SCENARIOS, scenario.name, scenario)
    pickenv.envs.register()
    env = gym.make("pickenv/Corridor-v0", orders=9, window="all", idling=True)
    policy, (obs, info), over = baselines.make("farthest", env), env.reset(seed=3), False
    while not over:
        obs, _, over, _, info = env.step(policy(obs, info))
    depths = sorted(env.unwrapped.instance.orders.lines["position"], reverse=True)
    assert info["cost"] == pytest.approx(2 * sum(depths[::4]))


def test_a_new_format_is_a_target_with_settings(add, farthest, tmp_path, capsys):
    add("pickenv/formats/depths.py", formats)
    (folder := tmp_path / "days").mkdir()
    (folder / "monday.depths").write_text("10\n50\n20\n40\n30\n")
    assert main(["solve", str(folder), "--policy", "farthest", "--set", "capacity=2"]) == 0
    assert f"feasible, cost {2 * (50 + 30 + 10)}.00" in capsys.readouterr().out
