"""Results are saved as they finish, and the same command finishes the rest."""

import json
import shutil
import sys
from pathlib import Path

import psutil
import pytest

import pickenv
from pickenv.agents.storage import SHIPPED
from pickenv.experiments.bench import tasks
from pickenv.experiments.bench.results import Row
from pickenv.experiments.papers import study, zalando
from pickenv.experiments.records import inputs, versions
from pickenv.experiments.records.saved import locked, read_journal
from support import GATED, children_of, command_of, timeless, wait_for

BENCH = "bench --set orders=12 --policies edd,random --episodes 3 --out r.csv"
ROWS, RECORD = Path("r.csv.rows.jsonl"), Path("r.csv.run.json")


@pytest.fixture(autouse=True)
def run(run, among_stored):
    return run


@pytest.fixture
def played(monkeypatch):
    """The policy and seed of each episode that this process plays."""
    episodes, solve = [], tasks.solve

    def counting(task, *rest):
        episodes.append((task.policy, task.seed))
        return solve(task, *rest)

    monkeypatch.setattr(tasks, "solve", counting)
    monkeypatch.setattr(study, "solve", counting)
    return episodes


def everything():
    return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}


def test_a_finished_command_prints_its_table_without_playing(run, played):
    first, before = run(BENCH).out, everything()
    again = run(f"{BENCH} --jobs 2").out
    assert again.splitlines()[:-1] == first.splitlines()[:-1]
    assert (len(played), everything()) == (6, before)


def test_only_a_torn_or_damaged_line_is_played_again(run, played):
    run(BENCH)
    whole, lines = timeless("r.csv"), ROWS.read_bytes().splitlines(keepends=True)
    ROWS.write_bytes(b"".join([lines[0], b"\0\xff\n", *lines[2:]])[:-9])
    run(BENCH)
    assert played[6:] == [("random", 0), ("random", 2)]
    assert timeless("r.csv") == whole
    assert len(read_journal(ROWS, Row)) == 6


def test_more_episodes_and_policies_extend_the_file(run, played):
    run(BENCH)
    larger = BENCH.replace("edd,", "fcfs,edd,").replace("3", "4")
    run(larger)
    assert len(played) == len(set(played)) == 12
    run(larger.replace("r.csv", "fresh.csv"))
    assert timeless("r.csv") == timeless("fresh.csv")


@pytest.mark.parametrize(
    ("old", "new", "difference"),
    [
        ("orders=12", "orders=13", "with --set orders 12, not 13"),
        ("--out", "--seed 1 --out", "with --seed 0, not 1"),
        ("--out", "--routing optimal --out", "without --set routing optimal"),
        ("--out", "--time-limit 2 --out", "without --time-limit 2.0"),
        ("edd,", "", "with policy edd, which this command leaves out"),
        ("3", "2", "with 3 episodes of fulfillment, and this command has only 2"),
        ("bench", "bench store-picking", "with target fulfillment, which"),
    ],
)
def test_other_settings_are_refused_with_the_difference_and_the_way_out(run, old, new, difference):
    run(BENCH)
    before, other = everything(), BENCH.replace(old, new)
    [line] = run(other, 2).err.splitlines()
    assert difference in line and "--force" in line
    assert everything() == before
    run(f"{other} --force")
    run(other.replace("r.csv", "fresh.csv"))
    assert timeless("r.csv") == timeless("fresh.csv")


def test_a_stored_run_is_taken_up(run, played, monkeypatch):
    shutil.copytree("run-v1", ".", dirs_exist_ok=True)
    for name, version in json.loads(RECORD.read_bytes())["versions"].items():
        monkeypatch.setitem(versions.installed(), name, version)
    stored = timeless("r.csv")
    run(BENCH)
    assert played == [("edd", 2), ("random", 2)]
    assert timeless("r.csv")[:4] == stored


def test_another_version_is_refused(run, monkeypatch):
    run(BENCH)
    record = json.loads(RECORD.read_bytes())
    assert (record["version"], record["versions"]["pickenv"]) == (1, pickenv.__version__)
    monkeypatch.setitem(versions.installed(), "pickenv", "9.0")
    assert f"with pickenv {pickenv.__version__}, not 9.0" in run(BENCH, 2).err
    RECORD.write_text(json.dumps(record | {"version": 2}))
    assert "upgrade pickenv" in run(BENCH, 2).err


def test_an_extra_may_be_installed_or_removed_but_not_replaced(run, monkeypatch):
    monkeypatch.delitem(versions.installed(), "pyvrp", raising=False)
    run(BENCH)
    with monkeypatch.context() as patch:
        patch.setitem(versions.installed(), "pyvrp", "1")
        run(BENCH.replace("3", "4"))
        patch.setitem(versions.installed(), "pyvrp", "2")
        assert "with pyvrp 1, not 2" in run(BENCH.replace("3", "5"), 2).err
    run(BENCH.replace("3", "5"))


@pytest.mark.parametrize(
    ("arguments", "file"),
    [
        ("henn --policies fcfs", "henn/sett1.txt"),
        ("henn --policies fcfs --set arrivals=henn/arrivals.txt", "henn/arrivals.txt"),
        ("--set orders=12 --episodes 1 --policies ./mine", "mine/weights.npz"),
    ],
)
def test_a_changed_input_is_refused(run, arguments, file):
    shutil.copytree(SHIPPED / "fulfillment", "mine")
    for _ in range(2):
        run(f"bench {arguments} --out henn/r.csv")
    Path(file).write_bytes(Path(file).read_bytes() + b"\n")
    assert f"before {file} changed" in run(f"bench {arguments} --out henn/r.csv", 2).err


def test_what_belongs_to_a_policy_file():
    source = "import os, tools\nfrom pack.deep import x\nload('model', 'w.npz', '.'), open('calls.log', 'a')"
    files = {"mine.py": source, "tools.py": "import more", "more.py": "", "pack/deep.py": "", "other.py": ""}
    for name, text in (files | dict.fromkeys(["model.zip", "w.npz", "calls.log"], "")).items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    found = inputs.of_policy("mine.py:act+nearest")
    defining = {"mine.py", "tools.py", "more.py", "pack/deep.py", "model.zip", "w.npz"}
    assert set(inputs.digests(found.defining)) == defining
    assert set(inputs.digests(found.files)) == defining | {"calls.log"}
    assert set(inputs.digests(inputs.of_policy("model.zip:idling=true").files)) == {"model.zip"}


@pytest.mark.parametrize(
    ("line", "file"),
    [
        (BENCH, "r.csv"),
        (BENCH, str(ROWS)),
        (BENCH, str(RECORD)),
        (f"{BENCH} --report page.html", "page.html"),
        ("reproduce zalando --quick --out .", "dga.csv"),
    ],
)
def test_someone_elses_file_is_replaced_only_by_force(run, line, file):
    Path(file).write_text("my own notes")
    before = everything()
    assert "--force" in run(line, 2).err
    assert everything() == before
    run(f"{line} --force")
    assert "my own notes" not in Path(file).read_text(encoding="utf-8")


def test_a_file_that_replaced_the_results_is_kept_and_deleting_them_frees_the_name(run):
    run(BENCH)
    Path("r.csv").write_text("my own notes")
    assert "is not as pickenv wrote it" in run(BENCH, 2).err
    Path("r.csv").unlink()
    run(f"{BENCH} --seed 7")
    assert {row.seed for row in read_journal(ROWS, Row)} == {7, 8, 9}


@pytest.mark.parametrize(
    ("line", "lock"),
    [
        (f"{BENCH} --force", ROWS),
        ("reproduce zalando --quick --out out", "out/rows.jsonl"),
        ("train --seeds 2 --out out", "out/rows.jsonl"),
        ("train --out out", "out/.lock"),
    ],
)
def test_a_second_command_on_one_output_is_refused(run, line, lock):
    with locked(Path(lock), "it"):
        assert "another command is writing" in run(line, 2).err


@pytest.mark.parametrize("place", ["tiny.vrp/sub", f"new/{'x' * 300}"])
@pytest.mark.parametrize(
    "line",
    [
        "bench --out {}/r.csv",
        "bench --report {}/r.html",
        "solve fulfillment --out {}/plan.json",
        "solve fulfillment --pick-lists {}/picks.csv",
        "solve mixed-shelves --out {}",
        "show --out {}/replay.gif",
        "init orders.csv --out {}/site.toml",
        "train --out {}",
        "train --seeds 2 --out {}",
        "reproduce mou --out {}",
    ],
)
def test_an_output_that_cannot_be_written_is_found_before_the_work(run, played, line, place):
    Path("orders.csv").write_text("order,sku,quantity,aisle,position\n1,a,1,1,1\n")
    before = everything()
    assert "cannot be written" in run(line.format(place), 2).err
    assert (played, everything()) == ([], before)


def test_reproduce_goes_on_from_its_saved_cases(run, played, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    line = "reproduce zalando --quick --out out"
    with monkeypatch.context() as patch:
        patch.setattr(zalando, "trim", interrupt)
        assert "the same command finishes out" in run(line, 130).err
    assert len(played) == 4
    table = run(line).out
    assert len(played) == 8
    assert (run(line).out, len(played)) == (table, 8)
    assert "with --quick, which this command leaves out" in run(line.replace("--quick", ""), 2).err


def test_ctrl_c_inside_a_kernel_leaves_the_finished_rows_and_blames_no_policy(run, monkeypatch):
    def solve(task, policy, real=tasks.solve):
        if task.seed < 2:
            return real(task, policy)
        try:
            raise KeyboardInterrupt
        finally:
            raise SystemError("returned a result with an exception set")

    with monkeypatch.context() as patch:
        patch.setattr(tasks, "solve", solve)
        assert "the same command finishes r.csv" in run(BENCH, 130).err
    assert len(timeless("r.csv")) == 4
    assert "Wrote 6 rows to r.csv, 4 of them from an earlier run" in run(BENCH).out


def test_a_killed_job_and_then_a_killed_command_neither_lose_nor_double_a_row(run):
    """Each process of the policy plays one episode, and then waits for the gate."""
    Path("class").mkdir()
    Path("class/gated.py").write_text(GATED.format(gate=str(Path("gate").absolute())))
    line = "bench --set orders=12 --episodes 4 --policies class,single+nearest --out r.csv"
    with psutil.Popen([sys.executable, "-m", "pickenv", *line.split(), "--jobs", "2"]) as command:

        def jobs():
            assert command.poll() is None
            return {each for each in command.children() if children_of(each)}

        try:
            wait_for(lambda: len(jobs()) == len(read_journal(ROWS, Row)) == 2)
            saved, family, first = read_journal(ROWS, Row), command.children(recursive=True), jobs()
            next(iter(first)).kill()
            wait_for(lambda: jobs() - first)
            family += command.children(recursive=True)
        finally:
            command.kill()
    wait_for(lambda: not any(map(command_of, family)))

    Path("gate").touch()
    run(line)
    rows = read_journal(ROWS, Row)
    assert rows[:2] == saved and len(rows) == 8
    assert [row["seed"] for row in timeless("r.csv")] == list("00112233")
    costs = [float(row["cost"]) for row in timeless("r.csv")]
    assert costs[::2] == pytest.approx(costs[1::2])


@pytest.mark.parametrize("error", [MemoryError(), OSError(28, "No space left on device"), IndexError("ours")])
def test_a_failure_of_a_baseline_is_not_saved_as_its_result(run, tmp_path, monkeypatch, error):
    from pickenv import baselines

    def fail_once(name, instance, seed, **options):
        if seed == 1:
            raise error
        return working(name, instance, seed=seed, **options)

    working, out = baselines.run, tmp_path / "results.csv"
    line = f"bench --set orders=5 --policies edd --episodes 2 --out {out}"
    with monkeypatch.context() as patched:
        patched.setattr(baselines, "run", fail_once)
        assert "pickenv or the machine failed" in run(line, 1).err
    run(line)
    assert out.read_text().count("edd") == 2 and type(error).__name__ not in out.read_text()


def test_a_full_disk_is_not_blamed_on_a_users_policy(run, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def policy(simulator):\n    raise OSError(28, 'No space left on device')\n"
    )
    line = f"bench --set orders=5 --policies {tmp_path}/mine.py --episodes 1 --out {tmp_path}/results.csv"
    assert "pickenv or the machine failed" in run(line, 1).err
    assert not any(b"No space" in file.read_bytes() for file in tmp_path.glob("*results*"))
