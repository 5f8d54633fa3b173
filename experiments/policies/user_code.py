"""A user's own policy, named as `my_file.py:name`. The file is code, and runs with the user's rights."""

import errno
import importlib.util
import inspect
import random
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numba.core.errors import NumbaError

from pickenv import baselines
from pickenv.baselines import Result
from pickenv.baselines.core.running import dispatcher
from pickenv.baselines.names import settings_of
from pickenv.envs import PickEnv, play
from pickenv.envs.options import EnvOptions
from pickenv.errors import InputError, unknown
from pickenv.experiments.policies import user_models
from pickenv.experiments.policies.steered_models import SteeringModel
from pickenv.experiments.policies.user_models import ModelPolicy
from pickenv.model import Instance
from pickenv.scenarios import Scenario
from pickenv.settings import bind
from pickenv.sim import Heuristic, Simulator
from pickenv.targets import drawn_from

NAME = re.compile(r"(?P<file>.+?\.py)(?::(?P<rest>.*))?", re.DOTALL)
DEFAULT_NAME = "policy"  # what `my_file.py` alone stands for
MACHINE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.ENFILE, errno.ESTALE)


class PolicyError(Exception):
    """A user's policy raised. The message says what, and on which line of their file."""


class OutsideFailure(Exception):
    """pickenv or the machine failed while a user's policy was playing."""


class ImportFailure(InputError):
    """A user's file raised while it was imported."""


@dataclass(frozen=True)
class UserPolicy:
    """A user's agent or heuristic.

    Attributes:
        file: Its source file, whose line numbers appear in errors.
        code: A function, or a class whose objects can be called. A class is made anew for each episode.
        env_options: The keywords of an agent's environment, or None for a heuristic.
        dispatch: The dispatch rule that loads the vehicles for a heuristic.
        scenario: The source of an agent's instances.
    """

    file: Path
    code: Callable[..., Any]
    env_options: dict[str, Any] | None = None
    dispatch: str | None = None
    scenario: Scenario | None = None

    def plan(self, instance: Instance, seed: int, time_limit: float | None) -> Result:
        """Play one episode. Whatever the user's code raises becomes a `PolicyError`."""
        try:
            with _global_generators_seeded(seed):
                policy: Any = self.code() if inspect.isclass(self.code) else self.code
                if self.env_options is not None:
                    env = PickEnv(drawn_from(self.scenario, instance), strict=True, **self.env_options)
                    return Result(play(policy, env, seed))
                if self.dispatch is not None:
                    policy = _chain(policy, dispatcher(self.dispatch, seed=seed))
                return baselines.run(policy, instance, seed=seed, time_limit=time_limit)
        except (Exception, SystemExit) as error:
            raise PolicyError(_describe_with_line(error, self.file)) from error


def is_named_by(name: str) -> bool:
    """Return whether a policy's name begins with a Python file."""
    return NAME.fullmatch(name) is not None


def is_outside_failure(error: BaseException | None) -> bool:
    """Return whether the machine or pickenv's compiler caused an error, whichever policy was playing."""
    if error is None:
        return False
    if isinstance(error, OutsideFailure) or (isinstance(error, OSError) and error.errno in MACHINE_ERRORS):
        return True
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__))
    in_compiler = "pickenv.compiled.jit" in modules and not isinstance(error, NumbaError)  # no typing error
    return in_compiler or is_outside_failure(error.__cause__)


def describe(error: BaseException) -> str:
    """Return why an episode failed, for the note in its row."""
    return str(error) if isinstance(error, InputError | PolicyError) else f"{type(error).__name__}: {error}"


def load(name: str, scenario: Scenario) -> UserPolicy | ModelPolicy | SteeringModel:
    """Import a user's file into this process, and return the function, class or model that `name` gives.

    The file's `ENV_OPTIONS` and `DISPATCH_RULE` stand in for the settings that the name leaves out.
    """
    parts = NAME.fullmatch(name)
    if parts is None or parts["rest"] == "":
        raise InputError(f'policy "{name}" names no function or class; write it as my_file.py:name.')
    policy_part, plus, rule = (parts["rest"] or DEFAULT_NAME).partition("+")
    attribute, *settings = policy_part.split(":")
    file = Path(parts["file"]).resolve()
    if not file.is_file():
        raise InputError(f'policy "{name}": there is no file {parts["file"]}.')
    module = _import(file, file.read_bytes())
    if not hasattr(module, attribute):
        defined = [key for key, value in vars(module).items() if inspect.getmodule(value) is module]
        if parts["rest"]:
            raise InputError(f"{parts['file']}: {unknown('function or class', attribute, defined)}")
        instead = f", only {', '.join(defined)}" if defined else ""
        raise InputError(f'{parts["file"]} defines no "{attribute}"{instead}; give the policy that name.')
    code = getattr(module, attribute)
    is_agent = user_models.is_model(code) or _is_agent(code, name)
    if is_agent and plus:
        raise InputError(f'policy "{name}" is an agent, which loads the vehicles too; leave out "+{rule}".')
    if is_agent:
        given = settings_of(name, settings)
        options = _module_setting(module, "ENV_OPTIONS", {"idling": True}) or {}
        return from_object(code, name, scenario, bind(EnvOptions, options | given, "agent"), file)
    if settings:
        raise InputError(
            f'policy "{name}" is a heuristic, which takes no settings; write "{attribute}" alone.'
        )
    dispatch = rule if plus else _module_setting(module, "DISPATCH_RULE", "nearest")
    if dispatch is not None:
        dispatcher(dispatch)  # refuses a wrong rule now, and not in every episode
    return UserPolicy(file, code, dispatch=dispatch)


def from_object(
    code: Any, name: str, scenario: Scenario, options: dict[str, Any], file: Path | None = None
) -> UserPolicy | ModelPolicy | SteeringModel:
    """Make a policy from a model or a callable.

    `options` are for an agent's environment. A model's spaces give all of them but `idling`.
    """
    if user_models.is_model(code):
        return user_models.from_object(code, name, scenario, options.get("idling"))
    file = file or Path(code.__code__.co_filename if hasattr(code, "__code__") else "")
    if not _is_agent(code, name):
        return UserPolicy(file, code)
    env = PickEnv(scenario, **options)  # refuses wrong values now, and not in every episode
    return UserPolicy(file, code, options | {"idling": env.idling}, scenario=scenario)


def _module_setting(module: ModuleType, name: str, example: object) -> Any:
    value = getattr(module, name, None)
    if value is not None and not isinstance(value, type(example)):
        raise InputError(f"{module.__file__}: {name} is {value!r}; expected something like {example!r}.")
    return value


def _is_agent(code: Any, name: str) -> bool:
    """Tell an agent, `(obs, info) -> action`, from a heuristic, whose one parameter is the simulator."""
    count = _count_parameters(code)
    if count not in (1, 2):
        raise InputError(
            f'policy "{name}" must be a function of (obs, info) or of (simulator), '
            "or a class that is made without arguments and has such a __call__."
        )
    return count == 2


def _chain(*heuristics: Heuristic) -> Heuristic:
    def decide(simulator: Simulator) -> None:
        for heuristic in heuristics:
            heuristic(simulator)

    return decide


@cache
def _import(file: Path, source: bytes) -> ModuleType:
    """Run the file once in each process. Like a script, it can import its neighbours."""
    module = ModuleType(f"_pickenv_policy_{abs(hash((file, source)))}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    try:
        exec(compile(importlib.util.decode_source(source), file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ImportFailure(f"{file.name} cannot be imported: {_describe_with_line(error, file)}") from error
    return module


def _count_parameters(code: Any) -> int | None:
    """Return how many arguments a call needs, or None if it cannot be called as a policy."""
    try:
        if inspect.isclass(code):
            inspect.signature(code).bind()
            blank: Any = object.__new__(code)
            code = blank.__call__
        parameters = inspect.signature(code).parameters.values()
    except (TypeError, ValueError, AttributeError):
        return None
    return sum(p.default is p.empty and p.kind < p.VAR_POSITIONAL for p in parameters)


@contextmanager
def _global_generators_seeded(seed: int) -> Iterator[None]:
    """Make a policy that draws from `random` or `np.random` repeat, whichever process plays the episode."""
    python_state = random.getstate()
    numpy_state = np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(divmod(seed, 2**32))  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002


def _describe_with_line(error: BaseException, file: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(file)]
    return f"{type(error).__name__}: {error}" + (f" ({file.name}, line {lines[-1]})" if lines else "")
