"""A real Dask scheduler and two workers, which run in other folders than the command."""

import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import pickenv
from pickenv.agents.storage import SHIPPED
from pickenv.experiments.bench.results import Row
from pickenv.experiments.papers import zalando
from pickenv.experiments.papers.study import studying
from pickenv.experiments.processes.workers import Workers
from pickenv.experiments.records import versions
from pickenv.experiments.records.saved import read_journal
from support import GATED, children_of, command_of, timeless, wait_for

distributed = pytest.importorskip("distributed")

DAYS = "order,sku,quantity,aisle,position,arrival\n" + "".join(
    f"{day}{each},s,1,{each},{day},2026-03-0{day} 08:0{each}\n" for day in range(1, 9) for each in (1, 2, 3)
)
ANN = {
    "policy.py": """
import os, pathlib, random
from helper import RULE
ENV_OPTIONS = {"actions": "rules"}

class policy:
    def __init__(self):
        pathlib.Path(__file__).with_name("played").touch()
        if random.random() < 0.2:  # at seed 1, and at neither 0 nor 2
            os._exit(hash("salt") % 200 + 1)

    def __call__(self, obs, info):
        return RULE
""",
    "helper.py": "from pathlib import Path\nRULE = int(Path(__file__).with_name('rule').read_text())",
    "rule": "1",
}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """One worker is a nanny's daemonic process. The other is plain, and will be lost."""
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            folder = tmp_path_factory.mktemp(words[0])
            env = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
            with (folder / "log").open("w") as log:
                process = psutil.Popen(command, cwd=folder, env=env, stdout=log, stderr=log)
            stack.callback(stop, process)
            return process

        file = tmp_path_factory.mktemp("address") / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("pickenv.experiments.processes.cluster.CONNECT_SECONDS", 1.0)
            with pytest.raises(pickenv.InputError) as refusal:
                pickenv.experiments.processes.cluster.Cluster(address, [])
        workers = [start("worker", address, "--nthreads", "1", way) for way in ("--nanny", "--no-nanny")]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, workers=workers, when_empty=refusal.value)


def stop(process):
    if process.poll() is None:
        for each in [*process.children(recursive=True), process][::-1]:
            with suppress(psutil.NoSuchProcess):
                each.kill()
        process.wait()


@pytest.fixture
def run(run, among_stored):
    return run


def at_work(cluster):
    """The runners and policies' processes of each worker."""
    families = (children_of(each, recursive=True) for each in cluster.workers)
    return [[each for each in family if "-P" in command_of(each)] for family in families]


def test_a_cluster_without_workers_is_refused(cluster):
    assert f"has no workers; start some with: dask worker {cluster.address}" in str(cluster.when_empty)


def test_files_travel_and_the_rows_are_the_same_in_all_three_ways(cluster, run):
    Path("../class/ann").mkdir(parents=True)
    for name, text in ANN.items():
        Path("../class/ann", name).write_text(text)
    pickenv.save_instance("day.json", pickenv.load("fulfillment", orders=12).draw(0))
    shutil.copytree(SHIPPED / "fulfillment", "mine")
    line = f"bench day.json --episodes 3 --policies random,./mine,{shlex.quote(str(Path('mine').absolute()))}"
    run(f"{line},../class --cluster {cluster.address} --out away.csv", 1)
    assert not Path("../class/ann/played").exists()  # the workers had copies
    run(f"{line},../class --out here.csv", 1)
    assert Path("../class/ann/played").exists()
    run(f"{line} --jobs 2 --out jobs.csv")
    rows = timeless("here.csv")
    assert timeless("away.csv") == rows
    assert timeless("jobs.csv") == [row for row in rows if "class" not in row["policy"]]
    assert [row["feasible"] for row in rows] == ["True"] * 4 + ["True", "True", "True", "False"] * 2
    assert rows[-1]["note"].startswith("stopped: its process ended with status")


def test_a_papers_cases_are_the_same(cluster, tmp_path):
    cases = [{"size": "small", "seed": seed, "policy": "rdga"} for seed in range(2)]
    for name, workers in {"here": Workers(), "away": Workers(cluster=cluster.address)}.items():
        with studying("zalando", tmp_path / name, workers, quick=True, force=False) as study:
            study.measure("runs", zalando._whole, cases)
    assert timeless(tmp_path / "here/runs.csv") == timeless(tmp_path / "away/runs.csv") != []


def test_seeds_train_on_a_table_and_come_back(cluster, run):
    pytest.importorskip("sb3_contrib")
    Path("days.csv").write_text(DAYS)
    run("init days.csv --set pickers=2")
    line = "train days.csv --steps 200 --algo es --set previews=false"
    run(f"{line} --seed 5 --out alone")
    several = f"{line} --seed 4 --seeds 2 --out runs"
    table = run(f"{several} --cluster {cluster.address}").out
    files = {file.name for file in Path("runs/seed-4").iterdir()}
    assert files == {"agent.json", "weights.npz", "curve.png", "tensorboard"}
    weights = [Path(name, "weights.npz").read_bytes() for name in ("alone", "runs/seed-5", "runs/seed-4")]
    assert weights[0] == weights[1] != weights[2]
    again = run(several)
    assert again.out == table and "validation cost" not in again.err
    assert "with steps 200, not 300" in run(several.replace("200", "300"), 2).err


@pytest.mark.parametrize("name", ["pickenv", "numba"])
def test_a_worker_with_another_version_is_refused(cluster, run, monkeypatch, name):
    monkeypatch.setitem(versions.installed(), name, "0.0.1")
    [line] = run(f"bench --policies edd --cluster {cluster.address} --out r.csv", 2).err.splitlines()
    assert "the worker at tcp://127.0.0.1" in line and f"this command has {name} 0.0.1" in line
    assert not list(Path().glob("r.csv*"))


def test_a_silent_address_is_refused(run, monkeypatch):
    monkeypatch.setattr("pickenv.experiments.processes.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        [line] = run(f"bench --policies edd --cluster {address}", 2).err.splitlines()
        assert f"no Dask scheduler answers at {address}" in line


def test_a_killed_command_stops_its_work_and_a_lost_worker_costs_no_row(cluster, run):
    """The policy waits on each worker in its second episode, until the gate opens."""
    Path("class").mkdir()
    Path("class/gated.py").write_text(GATED.format(gate=str(Path("gate").absolute())))
    line = "bench --set orders=12 --episodes 6 --policies class,single+nearest --out r.csv"
    line += f" --cluster {cluster.address}"

    def saved():
        return [row for row in read_journal(Path("r.csv.rows.jsonl"), Row) if row.policy == "class/gated.py"]

    with subprocess.Popen([sys.executable, "-m", "pickenv", *line.split()]) as command:
        wait_for(lambda: len(saved()) == 2 or command.poll() is not None)
        assert all(at_work(cluster))
        command.kill()
    wait_for(lambda: not any(at_work(cluster)))

    with ThreadPoolExecutor() as thread:
        finished = thread.submit(run, line)
        wait_for(lambda: len(saved()) == 4 or finished.done())
        orphans = at_work(cluster)[1]
        cluster.workers[1].kill()
        Path("gate").touch()
        finished.result()
    assert orphans and not any(map(command_of, orphans))
    assert sorted(row.seed for row in saved()) == list(range(6))
    costs = [float(row["cost"]) for row in timeless("r.csv")]
    assert costs[::2] == pytest.approx(costs[1::2])
