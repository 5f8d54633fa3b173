"""A folder of students' policies: whatever goes wrong with one fails its own row, and no other."""

import csv
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import pickenv
from pickenv.agents.storage import SHIPPED
from pickenv.experiments import evaluate
from pickenv.experiments.bench.comparison import compare
from pickenv.experiments.bench.results import Row
from pickenv.experiments.cli import main
from pickenv.experiments.policies import isolation, submissions
from support import command_of

LAST = "return info['action_mask'].nonzero()[0][-1]"
ALONE = """
DISPATCH_RULE = "nearest"

def policy(simulator):
    view = simulator.view()
    for picker, order in zip(view.idle_pickers, view.waiting):
        simulator.commit(picker, [order])
"""


def agent(*lines):
    return "import ctypes, os, re, sys\ndef policy(obs, info):\n" + "".join(f"    {x}\n" for x in lines)


FAULTY = {
    "raises": (agent("1 / 0"), "ZeroDivisionError: division by zero (raises.py, line 3)"),
    "syntax": ("def policy(:\n", "SyntaxError"),
    "misnamed": ("def act(obs, info): ...\n", 'defines no "policy", only act'),
    "exits": (agent("sys.exit(0)"), "SystemExit"),
    "vanishes": (agent("os._exit(0)"), "ended with status 0"),
    "crashes": (agent("os.abort()"), "its process"),
    "hangs_in_c": (agent("re.match('(a+)+b', 'a' * 99)"), "timed out after 2 s in an episode"),
    "asks": (agent("return int(input())"), "EOFError"),
    "floods": (agent("while True: print('x' * 9999)"), "printed more than 10 MB"),
    "patches": ("import pickenv\npickenv.check = None\n" + agent(LAST), "replaced pickenv.check"),
    "nonsense": (agent("return 'north'"), "action north is illegal"),
}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PICKENV_QUIET", "1")


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


def bench(policies, *options, status, target="fulfillment"):
    """Each policy's rows."""
    line = ["bench", *target.split(), "--set", "orders=12", "--episodes", "3", "--policies", policies]
    assert main([*line, "--out", "out.csv", *options]) == status
    found = {}
    for row in csv.DictReader(Path("out.csv").read_text(encoding="utf-8").splitlines()):
        found.setdefault(row["policy"], []).append(row)
    return found


def costs(rows):
    return [float(row["cost"]) for row in rows]


def last(obs, info):
    return info["action_mask"].nonzero()[0][-1]


def test_each_fault_fails_its_own_row_with_the_reason(capsys):
    write({f"class/{name}.py": source for name, (source, _) in FAULTY.items()})
    write({"class/z_agent.py": agent("print('thinking')", LAST), "class/z_heuristic.py": ALONE})
    before = set(psutil.Process().children(recursive=True))
    rows = bench("class,single+nearest", "--timeout", "2", status=1)
    printed = capsys.readouterr()
    assert set(psutil.Process().children(recursive=True)) <= before
    for name, (_, reason) in FAULTY.items():
        assert [reason in row["note"] and not row["cost"] for row in rows[f"class/{name}.py"]] == [True] * 3
        assert reason in printed.out
    expected = evaluate("fulfillment", [last], episodes=3, orders=12)
    assert costs(rows["class/z_agent.py"]) == [row.cost for row in expected]
    assert costs(rows["class/z_heuristic.py"]) == pytest.approx(costs(rows["single+nearest"]))
    assert "thinking" not in printed.out
    assert printed.err.count("class/z_agent.py prints: thinking") == isolation.SHOWN_LINES


def test_a_named_file_that_hangs_at_import_is_waited_for_once(monkeypatch):
    monkeypatch.setattr(isolation, "TIMEOUT", 1.0)
    write({"slow.py": "import time\nwith open('starts', 'a') as f: f.write('x')\ntime.sleep(999)\n"})
    rows = bench("slow.py:act,edd", status=1, target="fulfillment store-picking")
    assert {row["note"][:46] for row in rows["slow.py:act"]} == {
        "stopped: it timed out after 1 s in its import;"
    }
    assert len(costs(rows["edd"])) == 6
    assert Path("starts").read_text() == "x"


def test_like_names_and_helpers_do_not_collide():
    source = "from helper import RULE\nENV_OPTIONS = {'actions': 'rules'}\npolicy = lambda obs, info: RULE\n"
    for student, rule in (("ann", 1), ("bob", 3)):
        write({f"class/{student}/policy.py": source, f"class/{student}/helper.py": f"RULE = {rule}"})
    rows = bench("class", status=0)
    rules = [lambda obs, info: 1, lambda obs, info: 3]
    expected = [row.cost for row in evaluate("fulfillment", rules, episodes=3, orders=12, actions="rules")]
    assert costs(rows["class/ann/policy.py"]) == expected[::2] != expected[1::2]
    assert costs(rows["class/bob/policy.py"]) == expected[1::2]


def test_what_a_folder_enters():
    write({f"class/{name}": "" for name in ("_shared.py", ".hidden.py", "notes.txt", "cy.ipynb", "tools.py")})
    write({"class/ann.py": "import os, tools\n" + ALONE, "class/bob.py": "from ann import policy"})
    write({"class/dee/main.py": "", "class/empty.py": ""})
    shutil.copytree(SHIPPED / "fulfillment", "class/eve")
    write({"class/eve/plot.py": ""})
    found, others = submissions.find("class/")
    assert found == ["class/ann.py", "class/bob.py", "class/empty.py", "class/eve"]
    assert others == ["class/cy.ipynb", "class/dee"]
    assert submissions.is_named_by("class") and not submissions.is_named_by("class/eve")
    with pytest.raises(pickenv.InputError, match="only pickenv bench"):
        evaluate("fulfillment", ["class"])


def test_mixed_shelves_come_back_whole():
    write({"class/ann.py": agent(LAST)})
    rows = bench("class", status=0, target="mixed-shelves")["class/ann.py"]
    assert costs(rows) == [row.cost for row in evaluate("mixed-shelves", [last], episodes=3, orders=12)]


def test_a_stop_ends_all_later_episodes_with_any_number_of_jobs():
    second = pickenv.load("fulfillment", orders=12).draw(1).orders[0].due
    check = f"    if view.order(0).due == {second!r}: __import__('os')._exit(3)\n"
    write({"class/ann.py": ALONE + check})
    rows = bench("class", "--jobs", "2", status=1)["class/ann.py"]
    assert [row["note"] for row in rows] == ["", *["stopped: its process ended with status 3."] * 2]


def test_a_policy_that_failed_once_ranks_below_any_that_finished():
    rows = [Row("t", f"t/{seed}", "costly", seed, 900.0, True) for seed in range(3)]
    rows += [Row("t", f"t/{seed}", "choosy", seed, 1.0, True) for seed in range(2)]
    rows += [Row("t", "t/2", "choosy", 2, note="gave up")]
    comparison = compare(rows, ["choosy", "costly"])
    assert list(comparison.summaries) == ["costly", "choosy"]
    assert comparison.best == "costly"


def test_random_is_not_the_best_of_a_tie():
    rows = [Row("t", "t/0", name, 0, 102.0, True) for name in ("random", "fcfs")]
    assert compare(rows, ["random", "fcfs"]).best == "fcfs"


@pytest.mark.skipif(sys.platform == "win32", reason="the test sends POSIX signals")
@pytest.mark.parametrize(("how", "jobs"), [("SIGINT", "1"), ("SIGINT", "2"), ("SIGKILL", "2")])
def test_no_process_is_left_behind(how, jobs):
    stubborn = agent(
        "import signal, subprocess",
        "signal.signal(signal.SIGINT, signal.SIG_IGN); signal.signal(signal.SIGTERM, signal.SIG_IGN)",
        "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(99)'])",
        "open('playing', 'w').close()",
        "ctypes.PyDLL(None).sleep(99)",
    )
    write({"class/ann.py": stubborn})
    line = f"-m pickenv bench --set orders=12 --episodes 2 --policies class --jobs {jobs}"
    with subprocess.Popen([sys.executable, *line.split()], stderr=subprocess.PIPE, text=True) as command:
        while not Path("playing").exists():
            assert command.poll() is None
            time.sleep(0.05)
        family = psutil.Process(command.pid).children(recursive=True)
        command.send_signal(getattr(signal, how))
        complaints = command.communicate(timeout=20)[1]
    assert how == "SIGKILL" or (command.returncode, complaints.strip()) == (130, "")
    assert len(family) >= 3
    alive = psutil.wait_procs(family, timeout=5)[1]
    assert [each for each in alive if command_of(each)] == []
