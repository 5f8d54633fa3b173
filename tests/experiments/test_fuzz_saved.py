"""What an earlier command has saved can be used, however it was damaged since, or raises `InputError`."""

import io
import json
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pickenv
from fuzzing import (
    damaged_archive,
    damaged_bytes,
    damaged_json,
    examples,
    play,
    refusal_allowed,
    with_damage,
)
from pickenv.agents import storage
from pickenv.agents.training import checkpoint
from pickenv.experiments.cli import main

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    shutil.copytree(storage.SHIPPED / "store-picking", folder / "agent")
    return folder


@examples(60)
@given(st.sampled_from([storage.CARD, storage.WEIGHTS, None]), st.data())
def test_saved_agents(folder, name, data):
    scenario, weights = pickenv.load("store-picking", orders=5), folder / "agent" / storage.WEIGHTS

    def use():
        agent = None
        with refusal_allowed():
            agent = storage.load(folder / "agent", scenario)
        if agent is not None:
            play(scenario, agent)

    if name:
        return with_damage(folder / "agent" / name, data, use)
    layers = dict(np.load(io.BytesIO(sound := weights.read_bytes())))
    layer = data.draw(st.sampled_from(sorted(layers)))
    changes = [np.ravel, np.asfortranarray, np.float64, lambda old: old.astype(">f4")]
    changes += [lambda old, value=value: np.full_like(old, value) for value in (np.nan, 1e38, 1e6, -1e6)]
    np.savez(weights, **layers | {layer: data.draw(st.sampled_from(changes))(layers[layer])})
    weights.write_bytes(data.draw(st.just(changed := weights.read_bytes()) | damaged_archive(changed)))
    try:
        use()
    finally:
        weights.write_bytes(sound)


@examples(25)
@given(st.data())
def test_unfinished_training(folder, data):
    """Its checksums leave nothing between whole and refused."""
    agent, mark = storage.load(folder / "agent"), checkpoint.Usage(1, 2.0, 0.5)
    checkpoint.save(checkpoint.RunState(agent.card, agent._network, 0, mark, mark, {"a": np.ones(2)}), folder)

    def use():
        with refusal_allowed():
            card, best, *rest, memory = checkpoint.load(folder)
            assert (card, rest, memory["a"].tolist()) == (agent.card, [0, mark, mark], [1, 1])
            assert np.array_equal(best.embed, agent._network.embed)

    with_damage(folder / checkpoint.FILE, data, use)


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    """A command that has finished, and its files."""
    out = tmp_path_factory.mktemp("run") / "r.csv"
    command = ["bench", "store-picking", "--set=orders=3", "--episodes=2", "--policies=edd", f"--out={out}"]
    assert main(command) == 0
    return command, {file: file.read_bytes() for file in out.parent.iterdir()}


@examples(50)
@given(st.sampled_from([".jsonl", ".jsonl", ".json", ".csv"]), st.data())
def test_saved_runs(bench, suffix, data):
    command, files = bench
    for file, content in files.items():
        if file.suffix == suffix == ".jsonl":
            first, *others = content.splitlines()
            row = data.draw(damaged_json(json.loads(first))).replace(b"\n", b"")
            content = b"\n".join([row, *others, b""])
        elif file.suffix == suffix:
            content = data.draw(
                damaged_json(json.loads(content)) if suffix == ".json" else damaged_bytes(content)
            )
        file.write_bytes(content)
    assert main(command) in (0, 1, 2)
