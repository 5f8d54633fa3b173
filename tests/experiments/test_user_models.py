"""A Stable-Baselines3 model is benchmarked as it was trained: with its options and its normalization."""

from functools import partial

import gymnasium as gym
import pytest
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

import pickenv
from pickenv.agents.sb3 import PickVecEnv
from pickenv.envs import PickEnv, play
from pickenv.envs.env import options_of
from pickenv.experiments import evaluate
from pickenv.experiments.policies import user_models

SCENARIO = pickenv.load("same-day", orders=12)
TRAINED = {
    "on-policy": partial(PPO, "MlpPolicy", n_steps=32, n_epochs=1, seed=10**6),
    "off-policy": partial(DQN, "MlpPolicy", buffer_size=100, seed=10**6),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "options",
    [
        {"observation": "dict", "window": 4, "idling": False, "clock": False},
        {"observation": "dict", "actions": "rules"},
        {"observation": "entities", "window": 4, "order_rows": 9, "clock": False, "skip_forced": True},
    ],
)
def test_a_saved_model_brings_its_options(options):
    env = DummyVecEnv([partial(gym.make, "pickenv/SameDay-v0", orders=12, **options)])
    MaskablePPO("MultiInputPolicy", env).save("model.zip")
    found = user_models.load("model.zip", SCENARIO).env_options
    assert options_of(PickEnv(SCENARIO, **found)) == options_of(env.envs[0])
    assert user_models.load("model.zip:idling=true", SCENARIO).env_options["idling"]


def test_a_model_that_does_not_fit_is_told_what_differs():
    model = MaskablePPO("MultiInputPolicy", PickVecEnv(1, SCENARIO, observation="entities"))
    with pytest.raises(pickenv.InputError, match=r'here "pickers" is \(2, 11\)'):
        evaluate(SCENARIO, [model], pickers=2)


@pytest.mark.parametrize("kind", TRAINED)
def test_a_model_gets_its_statistics_or_is_refused(kind):
    env = VecNormalize(PickVecEnv(2, SCENARIO, actions="rules"))
    model = TRAINED[kind](env).learn(64)
    model.save("model.zip")
    env.save("stats.pkl")

    def plan(scaled):
        def agent(obs, _):
            return model.predict(scaled(obs), deterministic=True)[0]

        return play(agent, PickEnv(SCENARIO, actions="rules"), 0)

    as_trained, raw = (
        pickenv.check(SCENARIO.draw(0), plan(f)).cost for f in (env.normalize_obs, lambda x: x)
    )
    rows = evaluate(
        SCENARIO, [model, "model.zip:normalize=stats.pkl", "model.zip:normalize=false"], episodes=1
    )
    assert [row.cost for row in rows] == pytest.approx([as_trained, as_trained, raw])
    assert as_trained != raw
    for without_statistics in ("model.zip", type(model).load("model.zip")):
        with pytest.raises(pickenv.InputError, match="lacks the statistics"):
            evaluate(SCENARIO, [without_statistics], episodes=1)
    with pytest.raises(pickenv.InputError, match="does not load"):
        evaluate(SCENARIO, ["model.zip:normalize=model.zip"], episodes=1)


@pytest.mark.parametrize("wrap", [lambda env: env, partial(VecNormalize, norm_obs=False)])
@pytest.mark.parametrize("kind", TRAINED)
def test_a_model_of_raw_observations_needs_no_statistics(kind, wrap):
    TRAINED[kind](wrap(PickVecEnv(2, SCENARIO, actions="rules"))).learn(64).save("model.zip")
    assert user_models.load("model.zip", SCENARIO).normalize is None
