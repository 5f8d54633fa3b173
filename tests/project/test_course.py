"""The tutorials run, and the exercises' scores are true."""

import csv
import re
import subprocess
import sys
from statistics import fmean

import pytest

from manual import ROOT
from pickenv.experiments.cli import main

TUTORIALS = sorted((ROOT / "examples").glob("[0-9]*.py"))
COURSE = (ROOT / "docs" / "guides" / "teach.md").read_text(encoding="utf-8")
EXERCISES = re.findall(r"pickenv (bench.*) --policies (\S+).*\n```\n\nTo beat: \*\*([\d,]+)\*\*", COURSE)
SLOW = {"anneal"}

# As in a notebook: each cell is compiled alone, and there is no `__file__`.
NOTEBOOK = """
import re, sys
names = {"__name__": "__main__"}
for cell in re.split(r"(?m)^# %%", sys.stdin.buffer.read().decode())[1:]:
    exec("#" + cell, names)
"""


def lessons(name, printed):
    """What the tutorial's text claims of its output."""
    ranked = re.findall(r"(?m)^(\S+(?: agent)?) +([\d,]+) ±", printed)
    cost = {policy: int(mean.replace(",", "")) for policy, mean in reversed(ranked)}
    if name.startswith("1"):
        dice, thrifty = re.findall(r"cost (\d+), rewards -(\d+)", printed)
        assert dice[0] == dice[1] and int(thrifty[0]) < int(dice[0])
    elif name.startswith("2"):
        assert cost["tuned"] < cost["by_neighbourhood"] < cost["random"] < cost["by_urgency"]
    elif name.startswith("3"):
        curve = [int(each) for each in re.findall(r"steps +cost +(\d+)", printed)]
        assert cost["my agent"] < 0.75 * curve[0] and "shipped: cost" in printed
    else:
        assert len(re.findall(r"(?m)^single +[\d,.]+ ±", printed)) == 2
        assert re.search(r"costs ([\d.]+), and the checker finds \1\.", printed)


@pytest.mark.parametrize("tutorial", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_runs_cell_by_cell_in_an_empty_folder(tutorial, tmp_path, monkeypatch):
    source = tutorial.read_text(encoding="utf-8")
    assert source.startswith("# %% [markdown]\n# # ") and "__main__" not in source
    for prose in re.findall(r"(?ms)^# %% \[markdown\]\n(.*?)(?=^# %%|\Z)", source):
        assert all(line.startswith("#") for line in prose.splitlines() if line)
    assert f"({tutorial.name})" in tutorial.with_name("README.md").read_text(encoding="utf-8")

    monkeypatch.setenv("COLUMNS", "120")
    brief = re.sub(r"(?m)^STEPS = .*", "STEPS = 1_000_000", source)
    command = [sys.executable, "-X", "utf8", "-c", NOTEBOOK]
    done = subprocess.run(command, input=brief, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    lessons(tutorial.name, done.stdout)


def test_every_exercise_has_a_command_and_a_score():
    assert len(EXERCISES) == len(re.findall(r"(?m)^### \d", COURSE)) > 0


@pytest.mark.parametrize(
    ("command", "rival", "score"),
    [(line, rival, score) for line, names, score in EXERCISES if (rival := names.split(",")[1]) not in SLOW],
)
def test_the_score_to_beat_is_the_rival_s(command, rival, score, tmp_path):
    assert main([*command.split(), "--policies", rival, "--out", str(tmp_path / "out.csv")]) == 0
    rows = csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines())
    assert f"{fmean(float(row['cost']) for row in rows):,.0f}" == score
