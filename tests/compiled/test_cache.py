"""The kernel cache is only a cache: whatever happens to it, a program gives the right answer."""

import os
import subprocess
import sys

import pytest

SOURCE = """
from pickenv.compiled import kernel

@kernel
def double(number):
    return 2 * number

@kernel
def halve(number):
    return number / 2
"""
CALLS = "print(double(1), double(1.25), halve(5))"
ANSWER = "2 2.5 2.5"


@pytest.fixture
def program(tmp_path):
    """Starts a process that has imported two small kernels, with its cache in `tmp_path / "cache"`."""
    (tmp_path / "small.py").write_text(SOURCE)

    def start(code=CALLS, cache="cache"):
        variables = os.environ | {"PICKENV_CACHE_DIR": str(tmp_path / cache), "PICKENV_QUIET": ""}
        command = [sys.executable, "-B", "-c", f"from small import *\n{code}"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, cwd=tmp_path, env=variables, text=True, **pipes)

    return start


def notices(process):
    """Checks the answer, and returns what the process said besides."""
    out, err = process.communicate()
    assert (process.returncode, out.strip()) == (0, ANSWER), err
    return err


def test_damaged_and_swapped_entries_are_compiled_again_and_replaced(program, tmp_path):
    assert "compiling" in notices(program())
    first, second, third = sorted((tmp_path / "cache").rglob("*.nbc"))
    whole = bytearray(third.read_bytes())
    whole[len(whole) // 2] ^= 1
    third.write_bytes(whole)
    second.write_bytes(first.read_bytes())
    os.truncate(first, 100)
    assert "compiling" in notices(program())
    assert notices(program()) == ""


def test_processes_that_start_cold_at_once_each_keep_their_own_code(program, tmp_path):
    pause = "import sys, time; sys.addaudithook(lambda name, _: name == 'os.rename' and time.sleep(0.3))"
    savers = [program(f"{pause}; {first}; {CALLS}") for first in ("double(1)", "double(1.25)", "halve(5)")]
    for saver in savers:
        notices(saver)
    assert notices(program()) == ""
    assert {file.suffix for file in (tmp_path / "cache").rglob("*.*") if file.is_file()} == {".nbc"}


def test_an_unusable_folder_costs_one_notice(program):
    assert notices(program(cache="small.py/cache")).count("cannot be saved") == 1


def test_a_full_disk_costs_one_notice_and_leaves_no_file(program, tmp_path):
    pytest.importorskip("resource")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (512, 512))"
    assert notices(program(f"{limit}; {CALLS}")).count("cannot be saved") == 1
    assert not [file for file in (tmp_path / "cache").rglob("*") if file.is_file()]


def test_a_warm_cache_is_used_without_any_write(program):
    notices(program())
    refuse_writes = """
import os, sys
def refuse(name, arguments):
    if name in ("os.mkdir", "os.rename") or (name == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        raise PermissionError("read-only")
sys.addaudithook(refuse)
"""
    assert notices(program(refuse_writes + CALLS)) == ""


def test_after_pickenv_compile_nothing_is_left_to_compile(tmp_path):
    variables = os.environ | {"PICKENV_CACHE_DIR": str(tmp_path), "PICKENV_QUIET": ""}

    def run(*arguments):
        return subprocess.run([sys.executable, *arguments], env=variables, capture_output=True, text=True)

    compiled = run("-m", "pickenv", "compile", "mixed-shelves", "--policies", "dga")
    assert compiled.returncode == 0 and str(tmp_path) in compiled.stdout
    episode = """
import gymnasium as gym
from pickenv import baselines
envs = gym.make_vec("pickenv/MixedShelves-v0", 2)
envs.reset(), envs.step([1, 1]), envs.envs[0].step(1)
baselines.run("dga", envs.envs[0].instance)
"""
    later = run("-c", episode)
    assert (later.returncode, later.stderr) == (0, "")


def test_pickenv_compile_refuses_a_cache_that_it_cannot_fill(run, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PICKENV_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert "set PICKENV_CACHE_DIR" in run("compile", 1).err
