"""The attention policy over entities, and its training."""

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO

import pickenv
from pickenv.agents.sb3 import AttentionPolicy, PickVecEnv, attention, attention_training
from pickenv.envs import PickEnv
from pickenv.experiments import evaluate
from pickenv.experiments.cli import main


def policy_for(env, **keywords):
    torch.manual_seed(0)
    return AttentionPolicy(
        env.observation_space, env.action_space, lambda _: 0.0, columns=env.columns, **keywords
    )


def outputs(policy, obs):
    with torch.no_grad():
        return torch.cat(policy.logits_and_values(policy.obs_to_tensor(obs)[0]), 1).numpy()


def test_neither_padding_nor_the_batch_nor_the_sequence_of_rows_changes_the_outputs():
    env = PickEnv("same-day", orders=30, observation="entities")
    policy = policy_for(env, layers=2)
    steps = [env.reset(seed=0)[0], *(env.step(1)[0] for _ in range(30))]
    batch = {key: np.stack([obs[key] for obs in steps]) for key in steps[0]}
    policy.fit_scales(batch)
    alone = np.concatenate([outputs(policy, obs) for obs in steps])
    np.testing.assert_allclose(outputs(policy, batch), alone, atol=1e-5)

    obs = max(steps, key=lambda each: each["orders_mask"].sum())
    count = obs["orders_mask"].sum()
    backwards = {
        "orders": obs["orders"][:count][::-1].copy(),
        "orders_mask": obs["orders_mask"][:count],
        "action_rows": np.where(obs["action_rows"] < 0, -1, count - 1 - obs["action_rows"]),
    }
    assert count > 2
    np.testing.assert_allclose(outputs(policy, obs | backwards), outputs(policy, obs), atol=1e-5)


def test_a_heads_scores_fall_with_the_squared_distance():
    torch.manual_seed(0)
    layer = attention.AttentionLayer(4, 1)
    layer.locality.data[:] = 0.7
    tokens = attention.Tokens(torch.randn(1, 5, 4), torch.randn(1, 5, 2), torch.ones(1, 5, dtype=bool))
    keys, values = layer.key_and_value(tokens.vectors).chunk(2, -1)
    scores = (
        layer.query(tokens.vectors) @ keys.mT / 2 - 0.7 * torch.cdist(tokens.addresses, tokens.addresses) ** 2
    )
    expected = tokens.vectors + layer.output(scores.softmax(-1) @ values)
    torch.testing.assert_close(layer(tokens, tokens).vectors, expected + layer.perceptron(expected))


@pytest.mark.parametrize(("name", "other"), [("same-day", {"pickers": 2}), ("mixed-shelves", {})])
def test_a_saved_model_plays_other_numbers_of_orders_and_pickers(name, other, tmp_path):
    env = PickVecEnv(2, name, orders=12, observation="entities", strict=True)
    model = MaskablePPO(AttentionPolicy, env, n_steps=32, n_epochs=1, policy_kwargs={"columns": env.columns})
    model.learn(64).save(tmp_path / "model.zip")
    live, saved = evaluate(name, [model, tmp_path / "model.zip"], episodes=1, orders=20, **other)
    assert live.feasible and not live.note and live.cost == saved.cost


@pytest.mark.integration
def test_the_command_trains_a_model_that_bench_plays(tmp_path, monkeypatch, capsys):
    small = attention_training.Hyperparameters(
        new_demonstrations=64,
        imitation_minibatches=2,
        minibatch=32,
        environments=2,
        rollout=32,
        critic_updates=1,
    )
    monkeypatch.setattr(attention_training, "HYPERPARAMETERS", small)
    monkeypatch.setattr(attention_training, "VALIDATION_EPISODES", 2)
    command = ["train", "same-day", "--network", "attention", "--out", str(tmp_path), "--steps", "256"]
    command += ["--imitate", "edd", "--set", "orders=8", "--set", "order_rows=20", "--set", "idling=false"]
    for wrong in (["--algo", "es"], ["--device", "abacus"], ["--set", "observation=dict"]):
        assert main([*command, *wrong]) == 2
    assert main(command) == 0
    assert main(command) == 2 and "already holds a model" in capsys.readouterr().err
    assert MaskablePPO.load(tmp_path / "model.zip").observation_space["orders"].shape[0] == 20
    assert evaluate("same-day", [tmp_path / "model.zip"], episodes=1, orders=8)[0].feasible
    assert "idling=false" in capsys.readouterr().out


def test_steered_goes_with_no_other_algorithm(capsys):
    assert main(["train", "--steered", "--algo", "es"]) == 2
    assert "leave out --algo" in capsys.readouterr().err


def test_the_flat_observation_is_refused():
    with pytest.raises(pickenv.InputError, match='observation="entities"'):
        policy_for(PickEnv("same-day"))
