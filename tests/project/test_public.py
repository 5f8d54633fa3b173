"""`stored/public.txt` lists what later releases must keep, as docs/reference/compatibility.md promises.

`make record` adds what is new, and removes nothing. A signature that gains an
optional parameter gets a new line, and its old line still holds.
"""

import ast
import dataclasses
import dis
import importlib
import inspect
import re

import gymnasium as gym
import typer

import pickenv
from pickenv import formats
from pickenv.agents.steered import model as steered
from pickenv.agents.steered.env import SteeredEnv
from pickenv.agents.training.run import Progress
from pickenv.baselines.catalog import CATALOG
from pickenv.checker import Verdict, Violation
from pickenv.envs.features import Feature, Features
from pickenv.experiments.bench.results import Row
from pickenv.experiments.cli import COMMANDS, main
from pickenv.experiments.papers import PAPERS
from pickenv.formats.tables.description import SECTIONS
from pickenv.model import METRICS, ROUTINGS
from pickenv.routing.paths import Route
from pickenv.scenarios import SCENARIOS, Scenario
from pickenv.settings import setting_types
from support import ENVIRONMENTS, STORED

FILE = STORED / "public.txt"
MODULES = ("", ".envs", ".sim", ".baselines", ".agents", ".agents.sb3", ".experiments")
RETURNED = (Feature, Features, Progress, Route, Row, Scenario, Verdict, Violation)  # and never imported
NEVER_BUILT = {
    "Agent",
    "AttentionPolicy",
    "Result",
    "ShelfInstance",
    "SlotPolicy",
    "View",
}  # by users: no constructor is kept
ONLY = {  # where the other members are the project's own, or follow another library's interface
    "Agent": {"__call__", "card", "options", "plan"},
    "AttentionPolicy": set(),
    "Features": {"by_name", "overall", "slot"},
    "Noise": set(),
    "Scenario": {"draw", "env_id"},
    "ShelfInstance": {"name", "order_ids"},
    "SlotPolicy": set(),
    "PickVecEnv": {"columns", "features"},
    "PickVectorEnv": {"action_masks", "features"},
}


def signature(function):
    """Without the types, which are no part of the promise."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name not in ("self", "cls")]
    return str(inspect.Signature(bare))


def members(label, kind, fields=()):
    """Its methods, properties and attributes, but for the `fields` that its signature has shown."""
    found = dict.fromkeys(inspect.get_annotations(kind)) | dict(vars(kind))
    if inspect.isfunction(init := found.get("__init__")):
        stored = (step.argval for step in dis.get_instructions(init) if step.opname == "STORE_ATTR")
        found = dict.fromkeys(stored) | found
    for name in ONLY.get(kind.__name__, [name for name in found if not name.startswith("_")]):
        if inspect.isfunction(found[name]):
            yield f"{label}.{name}{signature(found[name])}"
        elif name not in fields:
            yield f"{label}.{name}"


def python_names():
    for module in (importlib.import_module(f"pickenv{name}") for name in MODULES):
        for name in module.__all__:
            label, value = f"{module.__name__}.{name}", getattr(module, name)
            is_class = inspect.isclass(value)
            built = is_class and name not in NEVER_BUILT and not issubclass(value, Exception)
            yield label + (signature(value) if built or inspect.isfunction(value) else "")
            if is_class and (module is pickenv or name not in pickenv.__all__):
                is_record = built and dataclasses.is_dataclass(value)
                yield from members(label, value, inspect.signature(value).parameters if is_record else ())
    for kind in RETURNED:
        yield from members(f"returned {kind.__name__}", kind)


def commands():
    yield f"pickenv.experiments.cli.main{signature(main)}"
    for name, function in COMMANDS.items():
        app = typer.Typer(add_completion=False)
        app.command(name)(function)
        yield f"command {name}"
        for parameter in typer.main.get_command(app).params:
            yield from (f"command {name} {flag}" for flag in parameter.opts if flag.startswith("-"))


def with_settings(label, factory):
    return [label, *(f"{label}: {name}" for name in setting_types(factory))]


def names():
    for name in ENVIRONMENTS:
        yield f"environment {name}: {gym.spec(name).kwargs.get('source', 'any file')}"
    yield from with_settings("environment pickenv/Steered-v0", SteeredEnv.__init__)
    yield from with_settings("policy steered", steered.Settings)
    for name, scenario in SCENARIOS.items():
        yield from (f"scenario {name}: {each.name}={each.default!r}" for each in dataclasses.fields(scenario))
    for name, entry in CATALOG.items():
        for model in entry.sources:
            where = " on mixed shelves" if model is pickenv.ShelfInstance else ""
            yield from with_settings(f"policy {name}{where}", entry.load(model))
    for each in formats.FORMATS:
        yield from () if each.history else with_settings(f"format {each.module}", each.read)
    for name, section in SECTIONS.items():
        yield from with_settings(f"warehouse [{name}]", section)
    for kind, listed in {"metric": METRICS, "routing": ROUTINGS, "paper": PAPERS}.items():
        yield from (f"{kind} {name}" for name in listed)


def surface():
    return {*python_names(), *commands(), *names()}


def promised():
    return set(FILE.read_text(encoding="utf-8").splitlines())


def parameters(line):
    """The positional and the keyword-only parameters in a line's signature, with their defaults as text."""
    text = re.sub(r"<[^>]*>", "...", line.partition("(")[2])
    found = ast.parse(f"def f({text}: pass").body[0].args
    positional = found.posonlyargs + found.args
    defaults = [None] * (len(positional) - len(found.defaults)) + found.defaults + found.kw_defaults
    pairs = [
        (one.arg, default and ast.unparse(default))
        for one, default in zip(positional + found.kwonlyargs, defaults, strict=True)
    ]
    rest = {(f"*{one.arg}", "()") for one in (found.vararg, found.kwarg) if one}
    return pairs[: len(positional)], {*pairs[len(positional) :], *rest}


def extends(new, old):
    """Whether every call of the old signature means the same to the new one."""
    if not old.endswith(")") or not new.startswith(old.partition("(")[0] + "("):
        return False
    (positional, keywords), (old_positional, old_keywords) = parameters(new), parameters(old)
    added = [*positional[len(old_positional) :], *(keywords - old_keywords)]
    kept = positional[: len(old_positional)] == old_positional and old_keywords <= keywords
    return kept and all(default for _, default in added)


def test_nothing_promised_is_gone_or_changed():
    present = surface()
    assert sorted(old for old in promised() - present if not any(extends(new, old) for new in present)) == []


def test_only_optional_parameters_extend_a_signature():
    assert extends("f(a, b=1, c=2, *, d=3, e=4, **more)", "f(a, b=1, *, e=4, **more)")
    for changed in ("f(a, b=2)", "f(a, c=0, b=1)", "f(a, b=1, *, c)", "f(a, *, b=1)", "g(a, b=1)", "f(a)"):
        assert not extends(changed, "f(a, b=1)")


def test_nothing_is_public_by_accident():
    assert sorted(surface() - promised()) == [], "make it private, or run make record"


if __name__ == "__main__":
    FILE.write_text("".join(f"{line}\n" for line in sorted(promised() | surface())), encoding="utf-8")
