"""Timelines agree with the checker and with sums done on paper, and every environment renders."""

import copy
import dataclasses
import math
import pickle
import subprocess
import sys
import warnings
from itertools import pairwise

import gymnasium as gym
import numpy as np
import pytest
from PIL import Image

import pickenv
from manual import ROOT
from pickenv import Aisles, Batch, Instance, Line, Matrix, Objective, Order, Picker, Plan, Trip, baselines
from pickenv.envs.env import backend_of
from pickenv.model import ROUTINGS
from pickenv.rendering import maps, timeline_of
from pickenv.rendering.frames import frame
from pickenv.rendering.text import text
from pickenv.rendering.timeline import Panels, status_at
from strategies import random_instance
from support import ENVIRONMENTS, STORED, small

SHOP = pickenv.load_instance(STORED / "instance-v1.json")
# Picker 0 takes A and Zoë: 1 minute of set-up, 18 m at 10 a minute, 3 items at 0.5; back at 6.3.
# Picker 1 takes 7: 1 + 12 m / 5 + 0.5; back at 4.9. The van loads for 1, and reaches A at 13 and 7 at 17.
BATCHES = (Batch(0, (0, 2), 2.0), Batch(1, (1,), 1.0))
PLAN = Plan(BATCHES, (Trip(0, (0, 1), 7.0), Trip(0, (2,), 22.0)))


def played(instance, policy="fcfs"):
    return timeline_of(instance, baselines.run(policy, instance).plan)


def length(track):
    return sum(math.dist(*leg) for leg in pairwise(track.points))


def whole(timeline):
    return timeline.maps(timeline.start, timeline.end)


def make(env_id, mode, **keywords):
    return gym.make(env_id, render_mode=mode, **small(env_id) | keywords)


def last_legal(env):
    return int(np.flatnonzero(env.unwrapped.action_masks())[-1])


def test_a_picker_and_a_van_are_where_paper_puts_them():
    floor, roads = whole(timeline_of(SHOP, PLAN))
    walk, drive = floor.tracks[0], roads.tracks[0]
    walked = {2.9: (0, 0), 3.2: (0, 2), 4.0: (0, 4), 4.9: (1, 0), 5.5: (2, 3), 6.2: (1, 0)}
    driven = {7.9: (0, 0), 10.5: (1.5, 2), 15: (3, 2), 18: (3, 0), 20.5: (1.5, 0)}
    for track, places in ((walk, walked), (drive, driven)):
        for time, place in places.items():
            assert track.behind(time)[-1] == pytest.approx(place)


def test_the_backlog_and_the_running_cost_are_those_on_paper():
    timeline = timeline_of(SHOP, PLAN)
    assert status_at(timeline, 0.5) == ({"waiting": 1, "being picked": 0, "ready": 0, "on the way": 0}, 0, 0)
    assert status_at(timeline, 5)[0] == {"waiting": 0, "being picked": 2, "ready": 1, "on the way": 0}
    # A was 3 minutes late, 7 is late by 2.5 so far, and half of a trip with 12 minutes of driving is over.
    stages, cost, late = status_at(timeline, 14.5)
    assert (stages["on the way"], stages["ready"], late) == (1, 1, 2)
    assert cost == pytest.approx(3 + 2.5 + 0.5 * 6)
    assert timeline.misses == [(2, 13), (2, 17)]


@pytest.mark.parametrize("routing", ROUTINGS)
@pytest.mark.parametrize("name", ["store-picking", "online-batching"])  # one block, and two
def test_a_drawn_route_is_as_long_as_the_checker_says(name, routing):
    instance = pickenv.load(name, orders=40, routing=routing).draw(1)
    batches = tuple(Batch(0, tuple(range(at, at + 1 + at // 8)), 100.0 * at) for at in range(0, 35, 5))
    timeline = timeline_of(instance, Plan(batches))
    [floor] = whole(timeline)
    for track, batch, outcome in zip(floor.tracks, batches, timeline.verdict.batches, strict=True):
        assert length(track) == pytest.approx(outcome.distance)
        assert (track.times[0], track.times[-1]) == pytest.approx((batch.start, outcome.end))
        assert all(x == to_x or y == to_y for (x, y), (to_x, to_y) in pairwise(track.points))
        lines = [line for index in batch.orders for line in instance.orders[index].lines]
        assert {(line.aisle * instance.layout.spacing, line.position) for line in lines} <= {*track.points}


def test_routes_on_the_matrix_of_wave_picking_keep_to_its_aisles():
    timeline = played(pickenv.load("wave-picking").draw(0))
    assert [length(track) for track in whole(timeline)[0].tracks] == pytest.approx(
        [outcome.distance for outcome in timeline.verdict.batches]
    )


@pytest.mark.parametrize("metric", ["paper", "corrected"])
def test_the_drawn_picklists_are_as_long_as_the_checker_says(metric):
    timeline = played(pickenv.load("mixed-shelves", metric=metric).draw(0), "dga")
    assert sum(map(length, whole(timeline)[0].tracks)) == pytest.approx(timeline.verdict.cost)
    assert status_at(timeline, timeline.end) == ({"short of the goal": 0}, timeline.verdict.cost, 0)


def test_a_matrix_without_points_is_sketched_from_its_distances():
    points = np.random.default_rng(0).uniform(0, 30, (100, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    sketch = maps.locations(Matrix(distances))
    assert np.linalg.norm(sketch[:, None] - sketch, axis=2) == pytest.approx(distances, abs=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_any_story_ends_with_the_checkers_figures(seed):
    instance = random_instance(seed, limits=seed % 2 == 1)
    timeline = played(instance)
    stages, cost, late = status_at(timeline, timeline.end)
    assert cost == pytest.approx(timeline.verdict.cost)
    if timeline.verdict.feasible:
        assert (sum(stages.values()), late) == (0, timeline.verdict.metrics["late_orders"])
    curves = timeline.curves(timeline.samples())
    assert all((np.diff(values) > -1e-6).all() for values in curves.cost.values())
    assert all((values >= 0).all() for values in curves.backlog.values())
    assert all((np.diff(track.times) > -1e-9).all() for each in whole(timeline) for track in each.tracks)
    stage = Panels("", {"": timeline})
    assert frame(stage, stage.busiest()).size == (800, 608)
    assert f"cost {cost:,.1f}" in text("", timeline, timeline.end)


def test_under_noise_routes_take_their_true_times():
    timeline = played(pickenv.load("fulfillment", size="small", noise=0.4).draw(0))
    for shown, outcomes in zip(
        whole(timeline), (timeline.verdict.batches, timeline.verdict.trips), strict=True
    ):
        assert [track.times[-1] for track in shown.tracks] == pytest.approx([each.end for each in outcomes])
    assert status_at(timeline, timeline.end)[1] == pytest.approx(timeline.verdict.cost)


@pytest.mark.parametrize(
    "plan",
    [
        Plan(),
        Plan((Batch(9, (0,), 0.0), Batch(0, (1, 77), -5.0), Batch(1, (), 0.0), Batch(1, (2,), math.nan))),
        Plan(BATCHES[:1] * 2, (Trip(0, (0, 1, 0), 0.0), Trip(0, (2, "x"), 1.0))),
    ],
)
def test_an_infeasible_plan_is_drawn_as_far_as_it_goes(plan):
    timeline = timeline_of(SHOP, plan)
    assert timeline.caption == f"Infeasible: {timeline.verdict.violations[0]}"
    assert status_at(timeline, timeline.end)[1] == pytest.approx(timeline.verdict.cost)
    stage = Panels("", {"": timeline})
    assert np.asarray(frame(stage, stage.busiest())).std() > 0


@pytest.mark.parametrize("layout", [None, Matrix([[0]]), Matrix([[0, 1], [1, 0]]), Aisles(1, 1.0, 1.0)])
def test_the_least_instance_renders(layout):
    instance = Instance([Order("only", (Line(),))], layout, [Picker()], Objective(walk=1))
    for mode in ("rgb_array", "ansi"):
        env = gym.make("pickenv/Custom-v0", source=instance, render_mode=mode)
        env.reset(seed=0)
        first = env.render()
        while not env.step(last_legal(env))[2]:
            pass
        assert not np.array_equal(first, env.render())


@pytest.mark.parametrize("actions", ["orders", "rules"])
@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_an_episode_renders_from_start_to_end(env_id, actions):
    drawn, written = (make(env_id, mode, actions=actions) for mode in ("rgb_array", "ansi"))
    drawn.reset(seed=0), written.reset(seed=0)
    first, over = drawn.render(), False
    while not over:
        assert "cost" in written.render()
        action = last_legal(drawn) if actions == "orders" else 1
        drawn.step(action)
        _, _, over, _, info = written.step(action)
    last = drawn.render()
    assert first.shape == last.shape == (608, 800, 3) and last.dtype == np.uint8
    assert not np.array_equal(first, last)
    assert f"cost {info['cost']:,.1f}" in written.render()


@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_a_twin_made_after_a_render_shows_the_same(env_id):
    env = make(env_id, "rgb_array")
    env.reset(seed=0), env.step(last_legal(env))
    shown = env.render()
    for twin in (copy.deepcopy(env), pickle.loads(pickle.dumps(env))):
        assert np.array_equal(twin.render(), shown)


@pytest.mark.parametrize("mode", ["rgb_array", "ansi"])
def test_a_frame_never_depends_on_an_unknown_order(mode):
    instance = pickenv.load("fulfillment", size="small").draw(0)
    instance = Instance(**vars(instance) | {"objective": Objective(tardiness=1, response=1, overrun=1)})
    orders = list(instance.orders)
    other = [dataclasses.replace(order, release=order.release + 99, x=500, due=999) for order in orders[6:]]
    envs = [
        gym.make("pickenv/Custom-v0", source=source, render_mode=mode).unwrapped
        for source in (instance, Instance(**vars(instance) | {"orders": orders[:6] + other}))
    ]
    envs[0].reset(seed=0), envs[1].reset(seed=0)
    steps = 0
    while envs[0].simulator.now < orders[6].release:
        assert np.array_equal(envs[0].render(), envs[1].render())
        action, steps = last_legal(envs[0]), steps + 1
        envs[0].step(action), envs[1].step(action)
    assert steps >= 6


def test_the_open_batch_of_mixed_shelves_is_marked():
    env = gym.make("pickenv/MixedShelves-v0").unwrapped
    env.reset(seed=0)
    for _ in range(5):
        env.step(1)
    wanted = [article for order in env.load for article in env.instance.articles_of(order)]
    assert sorted(env.instance.items["article"][backend_of(env).moment().items]) == sorted(wanted) != []


def test_ids_stay_text():
    names = ["<b>$x^$", "\x1b[2J\n"]
    orders = [dataclasses.replace(order, id=name) for order, name in zip(SHOP.orders, names, strict=False)]
    timeline = timeline_of(Instance(**vars(SHOP) | {"orders": orders}), Plan((Batch(0, (0, 1), 1.0),)))
    assert r"<b>$x^$, \x1b[2J\n" in text("", timeline, 2.0)
    assert frame(Panels(names[1], {names[0] * 200: timeline}), 2.0).size == (800, 608)


def test_vector_environments_render_each_episode():
    vector, single = (
        gym.make_vec("pickenv/Fulfillment-v0", 2, render_mode="rgb_array"),
        gym.make("pickenv/Fulfillment-v0", render_mode="rgb_array"),
    )
    vector.reset(seed=0), single.reset(seed=1)
    vector.step([1, 1]), single.step(1)
    assert np.array_equal(vector.render()[1], single.render())


def test_stable_baselines_tiles_the_frames():
    vec_env = pytest.importorskip("pickenv.agents.sb3.vec_env").PickVecEnv(2, render_mode="rgb_array")
    vec_env.reset()
    assert vec_env.render().shape == (2 * 608, 800, 3)


def test_record_video_writes_a_film(tmp_path):
    moviepy = pytest.importorskip("moviepy")
    env = gym.wrappers.RecordVideo(make("pickenv/Custom-v0", "rgb_array"), tmp_path / "films")
    env.reset(seed=0)
    while not env.step(last_legal(env))[2]:
        pass
    env.close()
    with moviepy.VideoFileClip(next(tmp_path.glob("films/*.mp4"))) as film:
        assert list(film.size) == [800, 608] and film.duration > 0.5


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    pyplot.close("all")
    return pyplot


def test_without_a_display_human_says_so_once_and_goes_on(pyplot, caplog):
    env = make("pickenv/Fulfillment-v0", "human")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        env.reset(seed=0), env.step(1)
    assert caplog.text.count("cannot open a window") == 1
    assert pyplot.get_fignums() == []


def test_a_window_follows_the_steps_and_closes(pyplot, monkeypatch):
    monkeypatch.setattr("matplotlib.backend_bases.FigureCanvasBase.required_interactive_framework", "tk")
    monkeypatch.setattr("matplotlib.backend_bases.FigureManagerBase.show", lambda manager: None)
    watched, drawn = (make("pickenv/Fulfillment-v0", mode) for mode in ("human", "rgb_array"))
    for env in (watched, drawn):
        env.reset(seed=0), env.step(1)
    assert np.array_equal(pyplot.gca().images[0].get_array(), drawn.render())
    assert pickle.loads(pickle.dumps(watched)).unwrapped.load == drawn.unwrapped.load
    watched.close()
    assert pyplot.get_fignums() == []


def test_importing_loads_nothing_for_pictures():
    code = "import sys, pickenv; print(*{'PIL', 'matplotlib', 'jinja2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_readmes_picture_is_small():
    picture = ROOT / "docs" / "images" / "replay.gif"
    with Image.open(picture) as film:
        assert picture.stat().st_size < 1_500_000 and film.n_frames > 100
