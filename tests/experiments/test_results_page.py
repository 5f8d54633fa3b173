"""The results page: its command, its store, and its verdicts on rows that are made up."""

import shutil

import pytest

import pickenv
from pickenv import baselines
from pickenv.agents import storage
from pickenv.experiments.bench.results import Row
from pickenv.experiments.reports.markdown import claims, page, suite
from pickenv.experiments.reports.markdown.__main__ import main, score
from pickenv.experiments.reports.markdown.scores import Scores
from pickenv.experiments.reports.markdown.store import Store
from pickenv.experiments.reports.markdown.suite import Event
from pickenv.scenarios import SCENARIOS

SMALL = Event("fulfillment", {"edd": 3}, {"size": "small"})


def made_up(target, costs, **fields):
    """A cost of None is an infeasible episode."""
    rows = {
        policy: [
            Row(target, f"{target}/{seed}", policy, seed, cost or 0.0, bool(cost), 1.0, {"batches": 1})
            for seed, cost in enumerate(values)
        ]
        for policy, values in costs.items()
    }
    return Scores(Event(target, {policy: len(rows[policy]) for policy in rows}, **fields), rows)


def kept(folder):
    return {file: file.read_bytes() for file in folder.rglob("*.jsonl")}


def test_the_quick_form_writes_checked_costs_and_plays_nothing_twice(tmp_path):
    assert main(["--quick", "--rows", str(tmp_path)]) == 0
    text, rows = (tmp_path / "quick.md").read_text(encoding="utf-8"), kept(tmp_path)
    instances = map(pickenv.load("fulfillment").draw, range(3))
    costs = [pickenv.check(instance, baselines.run("edd", instance).plan).cost for instance in instances]
    assert f"| `edd` | 3 | {sum(costs) / 3:.0f} [" in text
    assert "| Beats `anneal` | not measured |  |" in text

    assert main(["--quick", "--rows", str(tmp_path)]) == 0
    assert kept(tmp_path) == rows
    assert (tmp_path / "quick.md").read_text(encoding="utf-8") == text


def test_a_page_that_cannot_be_written_is_refused_before_any_play(tmp_path, capsys):
    assert main(["--quick", "--rows", str(tmp_path), "--out", str(tmp_path)]) == 2
    assert "is a folder" in capsys.readouterr().err
    assert not kept(tmp_path)


def test_a_row_that_was_cut_off_is_played_again(tmp_path):
    store = Store(tmp_path)
    store.fill([SMALL])
    whole, [(file, content)] = store.rows(SMALL, "edd"), kept(tmp_path).items()
    file.write_bytes(content[:-20])
    assert store.rows(SMALL, "edd") == whole[:2]
    store.fill([SMALL])
    assert [row.cost for row in store.rows(SMALL, "edd")] == [row.cost for row in whole]


def test_other_weights_or_settings_have_rows_of_their_own(tmp_path, monkeypatch):
    store, event = Store(tmp_path), Event("fulfillment", {"agent": 2, "edd": 2}, {"size": "small"})
    store.fill([event])
    assert len(store.rows(event, "agent")) == 2
    assert not store.rows(Event("fulfillment", event.seeds), "edd")
    monkeypatch.setattr(storage, "SHIPPED", shutil.copytree(storage.SHIPPED, tmp_path / "shipped"))
    (storage.SHIPPED / "fulfillment" / storage.WEIGHTS).write_bytes(b"retrained")
    assert (len(store.rows(event, "agent")), len(store.rows(event, "edd"))) == (0, 2)


def test_a_further_agent_gets_a_row_with_its_options_and_shared_rows_are_played_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(suite, "EPISODES", 2)
    shutil.copytree(storage.SHIPPED / "fulfillment", suite.COMPARED / "twin")
    store, events = Store(tmp_path / "rows"), suite.trained()
    store.fill(events * 2)
    assert [len(rows.splitlines()) for rows in kept(tmp_path).values()] == [2, 2, 2]
    lines = [line.split("|") for line in page.write([], [], score(store, events)).splitlines()]
    shipped, twin = (cells for cells in lines if len(cells) > 2 and "--steps" in cells[2])
    assert twin[1] == " `agents/compared/twin` " and twin[2:] == shipped[2:]


def test_every_scenario_plays_with_valid_names():
    events = suite.at_home()
    assert {event.target for event in events} == set(SCENARIOS)
    for event in (*events, *suite.away()):
        for policy in event.seeds:
            if not suite.is_agent(policy):
                baselines.validate(policy, event.scenario().model)
        assert {event.paper, event.reference, event.thinker} <= {"", *event.seeds}


def test_a_rival_on_few_easy_seeds_is_not_taken_for_the_best():
    scores = made_up(
        "fulfillment", {"agent": [10, 20, 900, 800], "gavnd": [20, 40], "tuned": [11, 22, 990, 880]}
    )
    assert scores.ranked(["gavnd", "tuned"]) == ["tuned", "gavnd"]
    gap = scores.gap("agent", "gavnd")
    assert (gap.seeds, gap.share.value) == (2, pytest.approx(-0.5))


@pytest.mark.parametrize(("rival", "holds"), [(120, True), (117, False), (90, False)])
def test_the_flagships_lead_is_over_its_best_rival_with_any_dispatch(rival, holds):
    costs = {"agent": [100] * 8, "tuned": [150] * 8, "esd+anneal": [rival] * 8, "anneal": [50] * 8}
    lead, over_rules, search, speed = claims.claims([made_up("fulfillment", costs)], [])
    assert (lead.holds, search.holds, speed.holds) == (holds, False, False)
    assert "against `esd+anneal`" in lead.measured
    assert over_rules.holds and "against `tuned`" in over_rules.measured


@pytest.mark.parametrize(
    ("agent", "thinker", "verdicts"),
    [
        ([110] * 8, 104, [True, True]),
        ([110] * 8, 106, [True, False]),
        ([60, 170] * 4, 90, [False, True]),  # cheaper than the rule on average, but perhaps by chance
        ([110] * 7 + [None], 90, [False, True]),
    ],
)
def test_the_goals_in_a_papers_scenario(agent, thinker, verdicts):
    costs = {"agent": agent, "agent:think=9": [thinker] * 8, "esd": [120] * 8, "gavnd": [100] * 8}
    scores = made_up("store-picking", costs, thinker="agent:think=9", paper="gavnd")
    assert [claim.holds for claim in claims.claims([scores], [])] == verdicts


def test_five_seeds_decide_nothing():
    gap = made_up("fulfillment", {"agent": [100] * 5, "edd": [200] * 5}).gap("agent", "edd")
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
