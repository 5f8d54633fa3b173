"""What an installed copy holds, what it says without an extra, and what would tie it to Linux."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
import tarfile
import zipfile
from importlib import import_module
from pathlib import Path

import pytest

import pickenv
from manual import ROOT
from pickenv.experiments.cli import main
from pickenv.experiments.records.versions import LAYERS

LEFTOVERS = ("__pycache__", ".*")
EXTRAS = ("distributed", "highspy", "pyvrp", "sb3_contrib", "stable_baselines3", "tensorboard", "torch")
ONE_SYSTEM = {"fcntl", "grp", "msvcrt", "pty", "pwd", "resource", "termios", "winreg"}
NOT_ON_WINDOWS = {"SIGALRM", "SIGHUP", "SIGKILL", "fork", "getuid", "killpg", "sched_getaffinity", "setsid"}
NOT_ON_WINDOWS |= {"O_NONBLOCK", "alarm", "geteuid", "mkfifo", "setitimer", "sysconf", "uname"}


def build(hook, folder):
    script = f"from setuptools import build_meta; build_meta.{hook}('dist')"
    subprocess.run([sys.executable, "-c", script], cwd=folder, check=True, capture_output=True)
    [made] = (folder / "dist").iterdir()
    return made


def files_in(folder):
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}


def test_a_wheel_built_from_the_sdist_holds_every_file_and_imports_alone(tmp_path):
    source = tmp_path / "source"
    for name in ("pickenv", *LAYERS):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns(*LEFTOVERS))
    wanted = {name if name.startswith("pickenv/") else f"pickenv/{name}" for name in files_in(source)}
    for name in ("pyproject.toml", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    with tarfile.open(build("build_sdist", source)) as sdist:
        sdist.extractall(tmp_path, filter="data")
    with zipfile.ZipFile(build("build_wheel", tmp_path / f"pickenv-{pickenv.__version__}")) as wheel:
        wheel.extractall(site := tmp_path / "site")
    assert {name for name in files_in(site) if ".dist-info/" not in name} == wanted

    script = f"""
import sys
sys.modules.update(dict.fromkeys({EXTRAS}))
from pickenv.experiments import cli
assert cli.main(["list"]) == 0 and cli.__file__.startswith({str(site)!r})
"""
    env = os.environ | {"PYTHONPATH": str(site), "PICKENV_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path / "site", env=env, check=True)


@pytest.fixture
def without_extras(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in {*EXTRAS, *(name for name in sys.modules if name.partition(".")[0] in EXTRAS)}:
        monkeypatch.setitem(sys.modules, name, None)


@pytest.mark.parametrize(
    ("line", "extra"),
    [
        ("train --steps 100 --out run", "train"),
        ("train --steps 100 --seeds 2 --out run", "train"),
        ("bench --policies model.zip --out r.csv", "train"),
        ("bench pick-and-deliver --policies edd,milp --out r.csv", "solvers"),
        ("bench pick-and-deliver --policies uncoordinated --out r.csv", "solvers"),
        ("bench --policies edd+pyvrp --out r.csv", "solvers"),
        ("solve store-picking --policy milp --out plan.json", "solvers"),
        ("reproduce moons --quick", "solvers"),
        ("bench --cluster tcp://127.0.0.1:0", "cluster"),
        ("reproduce mou --cluster tcp://127.0.0.1:0", "cluster"),
        ("train --cluster tcp://127.0.0.1:0", "cluster"),
    ],
)
def test_a_missing_extra_is_named_before_anything_is_written(without_extras, capsys, line, extra):
    Path("model.zip").touch()
    assert main(shlex.split(line)) == 2
    assert f'pip install ".[{extra}]"' in capsys.readouterr().err
    assert files_in(Path()) == {"model.zip"}


def test_the_adapter_names_its_extra(without_extras, monkeypatch):
    monkeypatch.delitem(sys.modules, "pickenv.agents.sb3", raising=False)
    with pytest.raises(pickenv.InputError, match='"train" extra'):
        import_module("pickenv.agents.sb3")


def unportable(node):
    """What lacks on Windows, outside a test for the platform, and text in the system's own encoding."""
    if isinstance(node, ast.If | ast.IfExp) and re.search(r"sys\.platform|hasattr", ast.unparse(node.test)):
        return
    match node:
        case ast.Import(names=names) if ONE_SYSTEM & {each.name for each in names}:
            yield node
        case ast.ImportFrom(module=module) if module in ONE_SYSTEM:
            yield node
        case ast.Attribute(value=ast.Name(id="os" | "signal"), attr=name) if name in NOT_ON_WINDOWS:
            yield node
        case ast.Call(func=ast.Attribute(attr="read_text" | "write_text"), keywords=[]):
            yield node
        case ast.Call(func=ast.Attribute(attr="open") | ast.Name(id="open")):
            if not re.search(r"encoding=|'[rwax]\+?b'|^(archive|Image)\.", ast.unparse(node)):
                yield node
    for child in ast.iter_child_nodes(node):
        yield from unportable(child)


def test_no_source_assumes_linux():
    assert len(list(unportable(ast.parse("import fcntl; os.killpg(1, 9); open('a'); b.read_text()")))) == 4
    files = [file for name in ("pickenv", *LAYERS, "examples") for file in (ROOT / name).rglob("*.py")]
    found = [f"{file}:{node.lineno}" for file in files for node in unportable(ast.parse(file.read_bytes()))]
    assert found == []
