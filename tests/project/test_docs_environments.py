"""The manual's pages on the environments and the baselines say what the code does."""

import dataclasses
import re

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from manual import PAGES, prose, quoted, table
from pickenv import baselines
from pickenv.envs import PickEnv, play
from pickenv.scenarios import SCENARIOS
from pickenv.settings import setting_types
from support import ENVIRONMENTS, small

ENVIRONMENT_PAGES = "".join(text for name, text in PAGES.items() if name.startswith("docs/environments/"))
SECTIONS = ["Problem", "Actions", "Observation", "Reward", "Options", "Baselines"]
SETTINGS_HEADER = "| Setting | Policies | Default |"
# Each family's page, and the policies that the index lists for it.
FAMILIES = {
    "docs/baselines/" + re.search(r"\((.*)\)", link)[1]: quoted(policies)
    for link, _, policies in table(PAGES["docs/baselines/index.md"], "| Family |")
}


def sections(name):
    """The text under each second-level heading of a scenario's page, on one line."""
    _, *parts = re.split(r"(?m)^## (.*)", prose(PAGES[f"docs/environments/{name}.md"]))
    return {heading: " ".join(text.split()) for heading, text in zip(parts[::2], parts[1::2], strict=True)}


def spellings(default):
    """The ways in which a table may write a default."""
    if default is None:
        return {"the size's", "none", "by the instance"}
    return {str(default).lower(), f"{default:g}" if isinstance(default, float) else f"`{default}`"}


@pytest.mark.parametrize("actions", ["orders", "rules"])
@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_every_feature_has_its_line(env_id, actions):
    features = gym.make(env_id, actions=actions, **small(env_id)).unwrapped.features
    assert f"`{env_id}`" in PAGES["docs/environments/index.md"]
    for name, unit, meaning in features.overall + features.slot:
        assert f"| `{name}` | {unit} | {meaning} |" in ENVIRONMENT_PAGES


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenarios_page_has_its_picture_and_the_usual_sections(name):
    page = PAGES[f"docs/environments/{name}.md"]
    assert f"](../images/{name}.png)" in page
    assert SCENARIOS[name].env_id in quoted(page)
    assert list(sections(name))[: len(SECTIONS)] == SECTIONS


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenarios_page_gives_its_episode_spaces_and_reward(name):
    env = gym.make(SCENARIOS[name].env_id)
    said = sections(name)
    instance = pickenv.load(name).draw(0)
    box = env.observation_space
    known = "each unknown" if getattr(instance, "online", False) else "all known"
    assert f"An episode has {env.scenario.most_orders} orders, {known}" in said["Problem"]
    assert f"The action space is `{env.action_space}`" in said["Actions"]
    assert re.search(f"The default (is )?`idling={env.idling}`", said["Actions"])
    assert f"`Box({box.low[0]:g}, {box.high[0]:g}, {box.shape})`" in said["Observation"]
    if isinstance(instance, pickenv.Instance):
        assert f"*time* of {instance.time_scale:g} minutes" in said["Observation"]

    weights = dataclasses.asdict(instance.objective) | {"unserved": 0}
    terms = [key if weight == 1 else f"{weight:g} \u00d7 {key}" for key, weight in weights.items() if weight]
    assert f"its cost, which is `{' + '.join(terms)}`" in said["Reward"]


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenarios_page_lists_the_features_that_are_always_zero(name):
    env = gym.make(SCENARIOS[name].env_id)
    seen = []

    def random_policy(obs, info):
        seen.append(obs)
        return env.action_space.sample(info["action_mask"])

    env.action_space.seed(0)
    for seed in range(3):
        play(random_policy, env, seed)
    zero = [key for key, values in env.features.by_name(np.array(seen)).items() if not values.any()]
    _, _, listed = sections(name)["Observation"].partition("always 0 here:")
    assert quoted(listed) == zero


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenarios_page_gives_exactly_its_parameters_and_their_defaults(name):
    rows = table(PAGES[f"docs/environments/{name}.md"], "| Parameter | Default |")
    said = {key: default for keys, default, _ in rows for key in quoted(keys)}
    defaults = {field.name: field.default for field in dataclasses.fields(SCENARIOS[name])}
    assert said.keys() == defaults.keys()
    assert [key for key in said if said[key] not in spellings(defaults[key])] == []


def test_every_option_of_an_environment_has_its_line():
    rows = table(PAGES["docs/environments/index.md"], "| Keyword | Default |")
    said = {key for keys, *_ in rows for key in quoted(keys)}
    assert said == setting_types(PickEnv.__init__).keys() - {"source"} | {"routing", "online"}


def test_every_baseline_is_in_exactly_one_family():
    assert sorted(name for names in FAMILIES.values() for name in names) == sorted(baselines.CATALOG)


@pytest.mark.parametrize("page", FAMILIES)
def test_a_familys_page_gives_exactly_its_settings_and_their_defaults(page):
    text = PAGES[page]
    assert set(FAMILIES[page]) <= set(quoted(text))
    assert "\n## Pseudocode\n" in text

    said = {}
    for key, policies, default, _ in table(text, SETTINGS_HEADER) if SETTINGS_HEADER in text else []:
        for policy in quoted(policies):
            said[policy, key.strip("`")] = re.sub(r"\[(.*)\]\(.*\)", r"\1", default)  # without its link
    defaults = {}
    for policy in FAMILIES[page]:
        entry = baselines.CATALOG[policy]
        for model in entry.sources:
            defaults |= {(policy, each.name): each.default for each in dataclasses.fields(entry.load(model))}
    assert said.keys() == defaults.keys()
    assert [key for key in said if said[key] not in spellings(defaults[key])] == []


def test_the_hardware_is_stated_once():
    assert [name for name, text in PAGES.items() if "EPYC" in text] == ["docs/results/speed.md"]
