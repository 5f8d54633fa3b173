"""`pickenv bench --report`, as a browser shows it."""

# ruff: noqa: F401, F811, as the imported fixtures are used by name

import csv
import shlex
import shutil
from itertools import combinations
from pathlib import Path
from statistics import fmean, median

import pytest

import pickenv
from browser import chromium, visit
from pickenv.experiments.bench.benchmark import Benchmark, print_tables
from pickenv.experiments.bench.results import Row
from pickenv.experiments.bench.tasks import make_tasks
from pickenv.experiments.cli import main
from pickenv.experiments.reports.html.report import save_report
from pickenv.experiments.reports.html.report_charts import Box, frontier
from support import STORED

ODD = ["<b>bold</b>", "[red]x[/red]", "$x^$", "=1+1", '"><script>alert(1)</script>', "{{ 7 * 7 }}"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def made_up(costs, seconds=lambda name: 0.01):
    """A benchmark and its rows, from each policy's costs. None is a failed episode."""
    scenario, episodes = pickenv.load("fulfillment", orders=12), len(next(iter(costs.values())))
    tasks = make_tasks("fulfillment", scenario, list(costs), episodes=episodes, loaded=costs)
    rows = []
    for task in tasks:
        episode, cost = (task.target, task.instance, task.policy, task.seed), costs[task.policy][task.seed]
        played = Row(*episode, cost, True, seconds(task.policy), {"batches": 1.0})
        rows.append(Row(*episode, note="<i>oops</i>") if cost is None else played)
    return [Benchmark({}, {}, {"fulfillment": scenario}, tasks)], rows


def page_of(visit, *made, **size):
    save_report(Path("page.html"), *made, "pickenv bench")
    return visit(Path("page.html"), **size)


def cells(page, section=1):
    rows = page.locator(f"#target-{section} tbody tr:not(.remark)").all()
    return [[" ".join(cell.split()) for cell in row.locator("> *").all_inner_texts()] for row in rows]


def test_the_page_shows_each_target_s_rows_and_the_command(visit):
    shutil.copy(STORED / "instance-v1.json", "my shop.json")
    line = "bench fulfillment 'my shop.json' --policies single,edd --episodes 5 --out r.csv --report a/b.html"
    assert main(shlex.split(line)) == 0
    rows = list(csv.DictReader(Path("r.csv").read_text(encoding="utf-8").splitlines()))
    page = visit(Path("a/b.html"))
    for section, target in enumerate(["fulfillment", "my shop.json"], 1):
        assert page.locator(f"#target-{section} h2").inner_text().startswith(target)
        assert page.locator(f"#target-{section} .dot").count() == 10
        assert page.locator(f"#target-{section} .point").count() == 2
        for _, policy, cost, *_ in cells(page, section):
            mean = fmean(float(r["cost"]) for r in rows if (r["target"], r["policy"]) == (target, policy))
            assert float(cost.split()[0].replace(",", "")) == pytest.approx(mean, abs=0.5)
    assert page.locator("pre").inner_text() == f"pickenv {line}"
    assert f"pickenv {pickenv.__version__}" in page.locator("footer").inner_text()
    assert "size=medium" in page.locator("#target-1 dl").inner_text()


def test_figures_and_marks_are_those_worked_out_on_paper(visit):
    costs = {"b": [12, 14, 19], "a": [10, 11, 15], "some": [11, None, 11], "none": [None] * 3}
    page = page_of(visit, *made_up(costs))
    first, second, some, none = cells(page)
    # t(0.975, 2) = 4.303, and the differences 2, 3, 4 have a deviation of 1.
    assert (first[:4], second[:5]) == (
        ["1", "a", "12.0 ± 6.6", "yardstick"],
        ["2", "b", "15.0 ± 9.0", "+3.0 ± 2.5", "+25.0"],
    )
    assert (some[0], some[1], some[-1], none) == ("", "some", "1", ["", "none", "<i>oops</i>", "3"])
    assert "fulfillment/1: <i>oops</i>" in page.locator(".remark").inner_text()
    ticks = {tick.text_content(): tick.get_attribute("x") for tick in page.locator(".ruler text").all()}
    assert page.locator(".median").nth(1).get_attribute("x1") == ticks[str(median(costs["b"]))]
    assert page.locator(".mean").first.get_attribute("cx") == ticks["12"]


def test_names_stay_text(visit, capsys):
    made = made_up({name: [at + 1.0, at + 2.0] for at, name in enumerate(ODD)})
    page = page_of(visit, *made)
    assert [row[1] for row in cells(page)] == ODD == page.locator(".spreads .name").all_inner_texts()
    assert sorted(page.locator(".tradeoff title").all_text_contents()) == sorted(ODD)
    assert page.locator("b, script").count() == 0
    print_tables(*made)
    assert all(f"\n{name} " in printed for printed in [capsys.readouterr().out] for name in ODD)


@pytest.mark.parametrize("width", [400, 1280])
def test_thirty_close_policies_can_all_be_read(visit, width):
    costs = {f"class/student_{n}.py": [300.0 + n * 7 % 40, 320.0 + n] for n in range(29)} | {
        "far": [900, 950]
    }
    page = page_of(visit, *made_up(costs, lambda name: 1e-4 * (1 + len(name) % 3)), width=width)
    measure = "all => all.map(e => e.getBBox()).map(b => [b.x, b.y + 2, b.x + b.width, b.y + b.height - 2])"
    boxes = [Box(*box) for box in page.locator(".label").evaluate_all(measure)]
    assert len(boxes) == 30
    assert not any(one.overlap(other) for one, other in combinations(boxes, 2))
    assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize("costs", [[0.0], [5.0, 5.0], [0.0, 1e9], [1e-9, 1e9], [None], [1.0, 2.0] * 300])
def test_any_costs_give_a_page(visit, costs):
    page = page_of(visit, *made_up({"only": costs}))
    assert page.locator(".dot").count() == min(len(costs) - costs.count(None), 200)


def test_the_frontier_holds_what_nothing_beats_in_both():
    assert frontier([(3, 1), (1, 5), (2, 6), (1, 7), (2, 4), (4, 1)]) == [(1, 5), (2, 4), (3, 1)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--report .", "is a folder"),
        ("--report mine.py", "ends in .html"),
        ("--report mine.py/page.html", "not a folder"),
        ("--report a.html --out ./a.html", "its own file"),
        ("--out mine.py", "is an input"),
        ("--timeout 0", "time-out is 0"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(options, message, capsys):
    Path("mine.py").write_text("open('ran', 'w')")
    assert main(["bench", "--policies", "mine.py:act", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert not Path("ran").exists()
