"""The manual says what the code does."""

import dataclasses
import inspect
import re

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from manual import PAGES, ROOT, anchors, new_files, prose, quoted, table
from pickenv import baselines
from pickenv.envs import PickEnv, play
from pickenv.scenarios import SCENARIOS
from pickenv.settings import setting_types
from pickenv.sim import Simulator
from support import ENVIRONMENTS, small

MANUAL = "".join(PAGES.values())
SOURCE_PATH = re.compile(r"(pickenv|baselines|agents|experiments|examples|tests|docs)/[a-z_0-9/.-]*")


def summary(name):
    """A scenario's environment, and the table on its page that describes it."""
    env_id = SCENARIOS[name].env_id
    return gym.make(env_id), dict(
        table(PAGES[f"docs/environments/{name}.md"], f'| | `gym.make("{env_id}")` |')
    )


def shown(default):
    """The ways in which a table may write a default."""
    if default is None:
        return {"the size's", "none"}
    return {str(default).lower(), f"{default:g}" if isinstance(default, float) else f"`{default}`"}


@pytest.mark.parametrize("actions", ["orders", "rules"])
@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_every_feature_has_its_line(env_id, actions):
    features = gym.make(env_id, actions=actions, **small(env_id)).unwrapped.features
    assert f"`{env_id}`" in PAGES["docs/environments/index.md"]
    for name, unit, meaning in features.overall + features.slot:
        assert f"| `{name}` | {unit} | {meaning} |" in MANUAL


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenarios_page_gives_its_episode_spaces_and_reward(name):
    env, said = summary(name)
    instance, box = pickenv.load(name).draw(0), env.observation_space
    known = "each unknown" if getattr(instance, "online", False) else "all known"
    assert said["Episode"].startswith(f"{env.scenario.most_orders} orders, {known}")
    assert f"`{env.action_space}`" in said["Actions"] and f"`idling={env.idling}`" in said["Actions"]
    assert f"`Box({box.low[0]:g}, {box.high[0]:g}, {box.shape})`" in said["Observation"]
    if isinstance(instance, pickenv.Instance):
        assert f"*time* of {instance.time_scale:g} minutes" in said["Observation"]

    weights = dataclasses.asdict(instance.objective) | {"unserved": 0}
    terms = [key if weight == 1 else f"{weight:g} \u00d7 {key}" for key, weight in weights.items() if weight]
    assert quoted(said["Reward"])[-1] == " + ".join(terms)


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenarios_page_lists_the_features_that_are_always_zero(name):
    (env, said), seen = summary(name), []

    def dice(obs, info):
        seen.append(obs)
        return env.action_space.sample(info["action_mask"])

    env.action_space.seed(0)
    for seed in range(3):
        play(dice, env, seed)
    zero = [key for key, values in env.features.by_name(np.array(seen)).items() if not values.any()]
    assert quoted(said.get("Always 0", "")) == zero


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenarios_page_gives_exactly_its_parameters_and_their_defaults(name):
    rows = table(PAGES[f"docs/environments/{name}.md"], "| Parameter | Default |")
    said = {key: default for keys, default, _ in rows for key in quoted(keys)}
    defaults = {field.name: field.default for field in dataclasses.fields(SCENARIOS[name])}
    assert said.keys() == defaults.keys()
    assert [key for key in said if said[key] not in shown(defaults[key])] == []


def test_every_option_of_an_environment_has_its_line():
    rows = table(PAGES["docs/environments/index.md"], "| Keyword | Default |")
    said = {key for keys, *_ in rows for key in quoted(keys)}
    assert said == setting_types(PickEnv.__init__).keys() - {"source"} | {"routing", "online"}


def test_all_that_a_heuristic_can_call_has_its_line():
    simulator = Simulator(pickenv.load("fulfillment", orders=3).draw(0))
    for label, thing in {"simulator": simulator, "view": simulator.view()}.items():
        public = {name: getattr(thing, name) for name in dir(thing) if not name.startswith("_")}
        real = set()
        for name, member in public.items():
            if inspect.ismethod(member):
                name += f"({', '.join(inspect.signature(member).parameters)})"
            real.add(name)
        rows = table(PAGES["docs/guides/write-a-policy.md"], f"| `{label}.` |")
        assert {each.replace("=None", "") for names, _ in rows for each in quoted(names)} == real


def test_every_baseline_is_named():
    assert set(baselines.CATALOG) - set(quoted(PAGES["docs/baselines/index.md"])) == set()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_listed_and_its_links_lead_somewhere(name):
    assert name == "README.md" or f"({name})" in PAGES["README.md"]
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(PAGES[name])):
        file = (ROOT / name).parent / path if path else ROOT / name
        assert file.exists(), path
        assert not anchor or anchor in anchors(file.read_text(encoding="utf-8")), f"{path}#{anchor}"


@pytest.mark.parametrize("name", PAGES)
def test_the_source_files_that_a_page_names_exist(name):
    named = set(filter(SOURCE_PATH.fullmatch, quoted(PAGES[name]))) - new_files(PAGES[name])
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_citation_is_of_this_version_and_of_the_credited_papers():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {pickenv.__version__}\n" in citation
    assert re.findall(r'    title: "(.*)"', citation) == re.findall(
        r"\*(.*?)\*", PAGES["docs/reference/credits.md"]
    )
