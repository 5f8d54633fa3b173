"""The manual's Python samples run, and its command lines are ones that pickenv takes."""

import functools
import importlib.util
import re
import shlex
from pathlib import Path

import pytest

import pickenv
from manual import PAGES, ROOT, blocks, quoted
from pickenv import baselines
from pickenv.envs.options import EnvOptions
from pickenv.experiments import cli, evaluate
from pickenv.experiments.cli.options import parse_settings
from pickenv.experiments.papers import PAPERS
from pickenv.scenarios import SCENARIOS
from pickenv.settings import setting_types

TUTORIALS = {
    f"examples/{file.name}": re.sub(r"(?m)^# ?", "", file.read_text(encoding="utf-8"))
    for file in sorted((ROOT / "examples").glob("[0-9]*.py"))
}
TEXTS = PAGES | TUTORIALS
PLACEHOLDER = re.compile(r"\[?[A-Z]+(\.\.\.)?\]?|\.\.\.|.*=([A-Z]+|\.\.\.)")
ANY = "1"  # stands for a placeholder: it passes as a name, a number and a path
TRAINING_OPTIONS = {"window", "idling", "previews", "clock", "mixed"}


@pytest.mark.parametrize("name", [name for name, text in PAGES.items() if blocks(text, "python", "py")])
def test_a_pages_samples_run_in_turn_in_an_empty_folder(name, tmp_path, monkeypatch):
    """One that is marked `py` needs what a test cannot have, such as SLURM, and is only compiled."""
    monkeypatch.chdir(tmp_path)
    for orders in blocks(PAGES[name], "csv"):
        Path("orders.csv").write_text(orders, encoding="utf-8")
    for sample in blocks(PAGES[name], "py"):
        compile(sample, name, "exec")
    names = {"__name__": "__main__"}
    for sample in blocks(PAGES[name], "python"):
        if sample.startswith("# mine.py"):
            Path("mine.py").write_text(sample, encoding="utf-8")
            [row] = evaluate("fulfillment", ["mine.py"], episodes=1, orders=12)
            assert row.feasible, row.note
        else:
            exec(compile(re.sub(r"\.learn\([\d_]+\)", ".learn(1)", sample), name, "exec"), names)


@pytest.fixture
def fault(monkeypatch, capsys):
    """What is wrong with a command line. The real parser reads it, but the command does no work."""
    for name, command in cli.COMMANDS.items():
        monkeypatch.setitem(cli.COMMANDS, name, functools.wraps(command)(functools.partial(vet, name)))

    def fault(line):
        words = [ANY if PLACEHOLDER.fullmatch(word) else word for word in shlex.split(line, comments=True)]
        return capsys.readouterr().err if cli.main(words[1:]) else ""

    return fault


def vet(command, **given):
    """Refuse the names of papers, scenarios, parameters and baselines that do not exist."""
    if given.get("paper", ANY) not in (*PAPERS, ANY):
        raise pickenv.InputError("no such paper")
    pairs = [pair for pair in given.get("settings") or () if pair != ANY]
    settings = parse_settings(pairs, given.get("routing"))
    if command == "dataset":
        settings = {key: value for key, value in settings.items() if key not in setting_types(EnvOptions)}
    if command == "train":
        settings = {key: value for key, value in settings.items() if key not in TRAINING_OPTIONS}
    for target in given.get("targets") or given.get("scenarios") or [given.get("target", "fulfillment")]:
        if command != "init" and re.fullmatch(r"[a-z-]+", target):
            pickenv.load(target, **settings)
    for key in ("policy", "policies", "imitate"):
        listed = given.get(key) or []
        for name in listed.split(",") if isinstance(listed, str) else ",".join(listed).split(","):
            method = re.split("[:+]", name)[0]
            if method not in baselines.CATALOG and f"+{method}" in baselines.CATALOG:
                baselines.validate(f"edd+{name}")  # a dispatch rule, named alone
            elif re.fullmatch(r"[a-z-]+", method) and not method.endswith(("agent", "steered", "-prices")):
                baselines.validate(name)


def lines(text):
    code = "".join(blocks(text, "sh", "")).replace("\\\n", " ")
    return code.splitlines()


@pytest.mark.parametrize("name", TEXTS)
def test_a_pages_command_lines_are_accepted(name, fault):
    faults = {line: fault(line) for line in lines(TEXTS[name]) if line.startswith("pickenv ")}
    for line in quoted(TEXTS[name]):
        if re.match(r"pickenv [a-z]", line):  # prose may name a command or an option alone
            faults[line] = re.sub(r".*(Missing argument|requires an argument).*\n", "", fault(line))
    assert {line: said for line, said in faults.items() if said} == {}


@pytest.mark.parametrize(
    "line",
    [
        "pickenv bench --episode 3",
        "pickenv bench --episodes many",
        "pickenv bench --policies edd,tunde",
        "pickenv bench --set vans=2",
        "pickenv solve fulfilment",
        "pickenv solve store-picking --policy gavnd:rounds=2",
        "pickenv reproduce moon",
    ],
)
def test_a_wrong_command_line_would_be_found(line, fault):
    assert fault(line)


@pytest.mark.parametrize("name", PAGES)
def test_a_pages_modules_and_make_targets_exist(name):
    commands = "\n".join(lines(PAGES[name]) + quoted(PAGES[name]))
    for module in re.findall(r"python -m (pickenv[\w.]*)", commands):
        assert importlib.util.find_spec(module), module
    targets = re.findall(r"(?m)^([\w-]+)%?:", (ROOT / "Makefile").read_text(encoding="utf-8"))
    for target in re.findall(r"(?m)^make ([a-z0-9-]+)", commands):
        assert target in targets or target.removeprefix("ship-").removeprefix("steer-") in SCENARIOS, target
