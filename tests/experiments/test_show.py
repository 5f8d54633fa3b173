"""`pickenv show`, and its page in a browser."""

import dataclasses

import pytest
from PIL import Image

import pickenv
from browser import chromium, visit  # noqa: F401
from pickenv import Instance, baselines
from pickenv.experiments.cli import main
from pickenv.experiments.reports.html import replay
from pickenv.rendering import files, timeline_of
from pickenv.rendering.timeline import Panels, status_at
from pickenv.scenarios import SCENARIOS
from support import STORED

# ruff: noqa: F811

SHOP = STORED / "instance-v1.json"
SMALL = ("fulfillment", "--set", "size=small")
INKED = (
    """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"""
)


@pytest.fixture
def show(tmp_path):
    def show(*arguments, out="page.html", status=0):
        assert main(["show", *map(str, arguments), "--out", str(tmp_path / out)]) == status
        return tmp_path / out

    return show


def number(page, selector):
    return float(page.inner_text(selector).replace(",", ""))


def seek(page, time):
    page.eval_on_selector(
        "#scrub", "(bar, to) => { bar.value = to; bar.dispatchEvent(new Event('input')) }", time
    )


def test_without_arguments_it_writes_the_flagship(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["show"]) == 0
    assert "<h1>fulfillment (seed=0)</h1>" in (tmp_path / "replay.html").read_text(encoding="utf-8")


def test_two_policies_may_be_listed_or_repeated(show):
    listed = show(*SMALL, "--policy", "edd,fcfs").read_bytes()
    assert listed == show(*SMALL, "--policy", "edd", "--policy", "fcfs").read_bytes()


def test_the_suffix_chooses_a_picture(show, monkeypatch):
    monkeypatch.setattr(files, "FRAMES", 8)
    with (
        Image.open(show(SHOP, out="a.PNG")) as still,
        Image.open(show(SHOP, "--policy", "edd,fcfs", out="a.gif")) as film,
    ):
        assert (still.format, still.size) == ("PNG", (800, 608))
        assert (film.format, film.size, film.n_frames) == ("GIF", (1120, 608), 8)


@pytest.mark.parametrize(
    ("arguments", "out", "message"),
    [
        ((), "film.mp4", ".html, .gif or .png"),
        (("--policy", "edd,fcfs,single"), "a.html", "one or two"),
        (("--policy", ","), "a.html", "one or two"),
        (("--policy", "edd,edd"), "a.html", "named twice"),
        (("--policy", "eddd"), "a.html", 'did you mean "edd"'),
        (("--seed", "-1"), "a.html", "seed is -1"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(show, capsys, arguments, out, message):
    assert not show(*SMALL, *arguments, out=out, status=2).exists()
    assert message in capsys.readouterr().err


def test_the_page_reads_what_the_story_does(show, visit):
    page = visit(show(*SMALL, "--policy", "edd,single", "--seed", 3, "--routing", "optimal"))
    instance = pickenv.load("fulfillment", size="small", routing="optimal").draw(3)
    timelines = [
        timeline_of(instance, baselines.run(name, instance, seed=3).plan) for name in ("edd", "single")
    ]
    for time in (0.0, 17.3, 41.9, 66.6, max(timeline.end for timeline in timelines)):
        seek(page, time)
        for side, (section, timeline) in enumerate(
            zip(page.query_selector_all(".side"), timelines, strict=True)
        ):
            stages, cost, late = status_at(timeline, time)
            counts = [int(count.inner_text()) for count in section.query_selector_all(".key.backlog b")]
            assert counts == list(stages.values())
            assert float(section.query_selector(".total").inner_text()) == pytest.approx(cost, abs=0.06)
            assert section.query_selector(".late").inner_text() == (f"{late} late" if late else "")
            for at, shown in enumerate(timeline.maps(timeline.start, timeline.end)):
                places = page.evaluate(
                    f"data.sides[{side}].maps[{at}].tracks.flatMap(t => behind(t, time).at(-1))"
                )
                expected = [value for track in shown.tracks for value in track.behind(time)[-1]]
                assert places == pytest.approx(expected, abs=0.02)


def test_the_controls_move_the_clock(show, visit):
    page = visit(show(*SMALL))
    page.keyboard.press("End")
    end = number(page, "#clock")
    page.keyboard.press("Home"), page.keyboard.press("ArrowRight"), page.keyboard.press("ArrowRight")
    assert number(page, "#clock") == pytest.approx(end / 100, abs=0.06)
    page.click(".gantt canvas")
    middle = number(page, "#clock")
    assert 0.3 * end < middle < 0.5 * end
    page.click("#play")
    page.wait_for_function(f"() => time > {middle + 0.2}")
    page.keyboard.press("Space")
    assert page.evaluate("playing") is False and page.inner_text("#play") == "Play"
    for _ in range(5):
        page.keyboard.press("+")
    assert page.input_value("#speed") == "8"
    seek(page, 0.99 * end), page.keyboard.press("Space")
    page.wait_for_function("() => !playing")
    assert number(page, "#clock") == end


@pytest.mark.parametrize("target", [*SCENARIOS, STORED / "tiny.vrp"])
def test_every_kind_of_target_fits_a_projector_and_a_phone(show, visit, target):
    policy = {"mixed-shelves": "dga", "pick-and-deliver": "pick-and-route"}.get(target, "fcfs")
    page = visit(show(target, "--policy", policy))
    assert page.locator(".axis").bounding_box()["y"] < page.locator(".controls").bounding_box()["y"]
    assert all(canvas.evaluate(INKED) for canvas in page.query_selector_all("canvas"))
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.keyboard.press("End")
    assert page.inner_text(".score .note") == f"of {page.inner_text('.total')}"


def test_every_load_under_way_can_be_read_without_scrolling_a_box(show, visit):
    loads = visit(show("fulfillment", "--policy", "edd")).locator(".under-way ul")
    assert loads.locator("li").count() >= 9
    assert loads.evaluate("list => list.scrollHeight <= list.clientHeight")


def test_ids_stay_text_and_an_infeasible_plan_says_so(show, visit, tmp_path):
    names = ["</script><b>", "$x^$ {{ 1 }}", "<!--<script>"]
    shop = pickenv.load_instance(SHOP)
    orders = [dataclasses.replace(order, id=name) for order, name in zip(shop.orders, names, strict=True)]
    fleet = dataclasses.replace(shop.fleet, hard_windows=True)
    changes = {"orders": orders, "fleet": fleet, "name": "<i>shop</i>"}
    orders[0] = dataclasses.replace(orders[0], due=1.0)
    pickenv.save_instance(tmp_path / "odd.json", Instance(**vars(shop) | changes))
    page = visit(show(tmp_path / "odd.json", "--policy", "fcfs", status=1))
    assert page.inner_text("h1") == "<i>shop</i>"
    assert page.inner_text(".broken").startswith("Infeasible: order </script><b> is never")
    listed = ""
    for time in range(12):
        seek(page, time)
        listed += page.inner_text(".under-way ul")
    assert all(name in listed for name in names[1:])


def test_a_long_day_keeps_the_routes_of_its_beginning(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "MAX_POINTS", 4_000)
    instance = pickenv.load("fulfillment", size="large").draw(0)
    timeline = timeline_of(instance, baselines.run("fcfs", instance).plan)
    (tmp_path / "day.html").write_text(replay.page(Panels("day", {"fcfs": timeline})), encoding="utf-8")
    assert (tmp_path / "day.html").stat().st_size < 600_000
    page = visit(tmp_path / "day.html")
    assert not page.is_visible(".unmapped")
    page.keyboard.press("End")
    assert page.is_visible(".unmapped")
    assert number(page, ".total") == pytest.approx(timeline.verdict.cost, abs=0.06)
