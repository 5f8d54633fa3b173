"""The manual says what the code does."""

import dataclasses
import re
from pathlib import Path

import gymnasium as gym
import pytest

from pickenv.scenarios import SCENARIOS
from support import ENVIRONMENTS, small

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.mark.parametrize("actions", ["orders", "rules"])
@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_every_feature_has_its_line(env_id, actions):
    features = gym.make(env_id, actions=actions, **small(env_id)).unwrapped.features
    manual = "".join(map(text, PAGES))
    assert f"`{env_id}`" in text("environments.md")
    for name, unit, meaning in features.overall + features.slot:
        assert f"| `{name}` | {unit} | {meaning} |" in manual


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenarios_page_names_its_parameters(name):
    for field in dataclasses.fields(SCENARIOS[name]):
        assert f"`{field.name}`" in text(f"{name}.md")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_listed_and_its_links_lead_somewhere(name):
    assert name == "README.md" or f"(docs/{name})" in text("README.md")
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", text(name)):
        assert (PAGES[name].parent / link).exists()
