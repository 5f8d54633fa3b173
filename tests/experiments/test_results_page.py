"""The results page: its command, its saved rows, and its verdicts on rows that are made up."""

import shutil
from collections import Counter

import pytest

import pickenv
from manual import ROOT
from pickenv import baselines
from pickenv.agents import storage
from pickenv.experiments.bench.comparison import compare
from pickenv.experiments.bench.results import Row
from pickenv.experiments.processes.workers import Workers
from pickenv.experiments.records.saved import read_journal
from pickenv.experiments.reports.markdown import page, playing, suite
from pickenv.experiments.reports.markdown.__main__ import main
from pickenv.experiments.reports.markdown.suite import Experiment
from pickenv.scenarios import SCENARIOS

SMALL = Experiment("fulfillment", {"edd": 3}, {"size": "small"})


def made_up(target, costs, **fields):
    """A cost of None is an infeasible episode."""
    rows = [
        Row(target, f"{target}/{seed}", policy, seed, cost or 0.0, bool(cost), 1.0, {"batches": 1})
        for policy, values in costs.items()
        for seed, cost in enumerate(values)
    ]
    return Experiment(target, {policy: len(costs[policy]) for policy in costs}, **fields), compare(rows)


def rows_of(experiment, folder):
    [comparison] = playing.run([experiment], folder, Workers())
    return {policy: summary.rows for policy, summary in comparison.summaries.items()}


def journal(folder):
    """The policy of each episode that was played, in order."""
    return [row.policy for row in read_journal(folder / "page.rows.jsonl", Row)]


def kept(folder):
    return {file: file.read_bytes() for file in folder.rglob("*.jsonl")}


def test_the_quick_form_writes_checked_costs_and_plays_nothing_twice(tmp_path):
    assert main(["--quick", "--rows", str(tmp_path)]) == 0
    text, rows = (tmp_path / "quick.md").read_text(encoding="utf-8"), kept(tmp_path)
    instances = map(pickenv.load("same-day").draw, range(3))
    costs = [pickenv.check(instance, baselines.run("edd", instance).plan).cost for instance in instances]
    assert f"| `edd` | 3 | {sum(costs) / 3:.0f} [" in text
    assert text.count(page.CAPTION) == text.count("\n|---")

    assert main(["--quick", "--rows", str(tmp_path)]) == 0
    assert kept(tmp_path) == rows
    assert (tmp_path / "quick.md").read_text(encoding="utf-8") == text


def test_a_page_that_cannot_be_written_is_refused_before_any_play(tmp_path, capsys):
    assert main(["--quick", "--rows", str(tmp_path), "--out", str(tmp_path)]) == 2
    assert "is a folder" in capsys.readouterr().err
    assert not kept(tmp_path)


def test_a_row_that_was_cut_off_is_played_again(tmp_path):
    whole = rows_of(SMALL, tmp_path)["edd"]
    [(file, content)] = kept(tmp_path).items()
    file.write_bytes(content[:-20])
    again = rows_of(SMALL, tmp_path)["edd"]
    assert again[:2] == whole[:2]
    assert [row.cost for row in again] == [row.cost for row in whole]
    assert len(journal(tmp_path)) == 3


def test_a_failed_episode_is_played_again(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(baselines, "run", None)
        with pytest.raises(OSError, match="pickenv or the machine failed"):
            rows_of(SMALL, tmp_path)
    assert all(row.feasible for row in rows_of(SMALL, tmp_path)["edd"])


def test_other_weights_or_settings_have_rows_of_their_own(tmp_path, monkeypatch):
    experiment = Experiment("fulfillment", {"agent": 2, "edd": 2}, {"size": "small"})
    rows_of(experiment, tmp_path)
    assert journal(tmp_path) == ["agent", "agent", "edd", "edd"]
    monkeypatch.setattr(storage, "SHIPPED", shutil.copytree(storage.SHIPPED, tmp_path / "shipped"))
    weights = storage.SHIPPED / "fulfillment" / storage.WEIGHTS
    shutil.copy(ROOT / suite.COMPARED / "seed-1" / storage.WEIGHTS, weights)
    shutil.copy(ROOT / suite.COMPARED / "seed-1" / storage.CARD, weights.parent)
    rows_of(experiment, tmp_path)
    assert journal(tmp_path)[4:] == ["agent", "agent"]
    rows_of(Experiment("fulfillment", {"edd": 2}), tmp_path)
    assert journal(tmp_path)[6:] == ["edd", "edd"]


def test_a_further_agent_gets_a_row_with_its_options_and_shared_rows_are_played_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(suite, "EPISODES", 2)
    shutil.copytree(storage.SHIPPED / "fulfillment", suite.COMPARED / "twin")
    [experiment] = suite.trainers()
    comparison, _ = playing.run([experiment] * 2, tmp_path, Workers())
    assert Counter(journal(tmp_path)) == dict.fromkeys(experiment.seeds, 2)
    lines = [line.split("|") for line in page.write([], [], [(experiment, comparison)]).splitlines()]
    shipped, twin = (cells for cells in lines if len(cells) > 2 and "--steps" in cells[2])
    assert twin[1] == " `agents/compared/twin` " and twin[2:] == shipped[2:]


def test_every_scenario_plays_with_valid_names():
    experiments = suite.default_settings()
    assert {experiment.target for experiment in experiments} == set(SCENARIOS)
    for experiment in (*experiments, *suite.unseen_settings()):
        for policy in experiment.seeds:
            if not suite.is_learned(policy):
                baselines.validate(policy, experiment.scenario().model)
        assert {experiment.reference, experiment.search_agent} <= {"", *experiment.seeds}


def test_a_rival_on_few_easy_seeds_is_not_taken_for_the_best():
    _, comparison = made_up(
        "fulfillment", {"agent": [10, 20, 900, 800], "gavnd": [20, 40], "tuned": [11, 22, 990, 880]}
    )
    assert comparison.ranked_against("agent", ["gavnd", "tuned"]) == ["tuned", "gavnd"]
    gap = comparison.gap("agent", "gavnd")
    assert (gap.seeds, gap.share.value) == (2, pytest.approx(-0.5))


def test_five_seeds_decide_nothing():
    _, comparison = made_up("fulfillment", {"agent": [100] * 5, "edd": [200] * 5})
    gap = comparison.gap("agent", "edd")
    assert gap.share.high < 0
    assert not gap.wins


def test_the_page_names_a_heuristic_that_wins_and_marks_a_reference():
    costs = {"agent": [100] * 8, "edd": [200] * 8, "anneal": [80] * 8, "hindsight": [50] * 8}
    text = page.write([made_up("fulfillment", costs, reference="hindsight")], [])
    assert "**The agent loses to `anneal`.**" in text
    assert "| 1 / 0 / 1 | `anneal` | +25.0% [+25.0, +25.0] |" in text
    assert "| `hindsight` (reference) | 8 |" in text
    assert "| -50.0% [-50.0, -50.0] | < 0.01 |" in text  # p = 2 / 256
    assert "| +300.0% | 1.0 s |" in text


def test_the_manuals_page_has_the_generators_method_and_captions():
    text = (ROOT / "docs/results/index.md").read_text(encoding="utf-8")
    assert text.endswith(f"{page.METHOD}\n")
    assert text.count(page.CAPTION) == text.count("\n|---")
