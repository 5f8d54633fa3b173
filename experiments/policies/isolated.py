"""What runs in a policy's own process: it answers the requests of `isolation.PolicyProcess`."""

import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import msgspec
from numba.core import event

from pickenv.compiled import stopwatch
from pickenv.errors import InputError
from pickenv.experiments.policies.isolation import Reply
from pickenv.experiments.policies.resolve import resolve
from pickenv.experiments.policies.user_code import ImportFailure, describe
from pickenv.experiments.processes.children import take_pipes
from pickenv.scenarios import Scenario


def serve() -> None:
    requests, replies = take_pipes()

    def send(reply: Reply) -> None:
        replies.write(msgspec.json.encode(reply) + b"\n")
        replies.flush()

    event.register("numba:compiler_lock", _Pauses(send))
    player, originals = _Player(), _definitions()
    send(Reply("resume"))
    while True:
        try:
            action, *arguments = pickle.load(requests)
        except EOFError:
            return
        try:
            reply = getattr(player, action)(*arguments)
        except BaseException as error:  # no signal comes here, so even a KeyboardInterrupt is the policy's
            note = describe(error).encode(errors="backslashreplace").decode()
            if action == "plan":
                reply = Reply("failed", note)
            else:
                misnamed = isinstance(error, InputError) and not isinstance(error, ImportFailure)
                reply = Reply("refused" if misnamed else "stopped", note)
        for label, names, key, original in originals:
            if (found := names.get(key)) is not original and not isinstance(found, ModuleType):
                reply = Reply("stopped", f"it replaced {label}.{key}; a policy must leave pickenv as it is.")
                break
        send(reply)


class _Player:
    def __init__(self) -> None:
        self._folder = Path.cwd()

    def load(self, name: str, scenario: Scenario) -> Reply:
        os.chdir(self._folder)  # the name is relative to it, and the policy may have left
        self._policy, self._scenario = resolve(name, scenario), scenario
        return Reply("done")

    def plan(self, draw: int, seed: int, time_limit: float | None) -> Reply:
        instance = self._scenario.draw(draw)
        started = stopwatch()
        result = self._policy.plan(instance, seed, time_limit)
        seconds = stopwatch() - started
        return Reply("done", result.note, msgspec.to_builtins(result.plan), seconds)


class _Pauses(event.Listener):  # type: ignore[misc]
    """Stops the time-out's clock while numba holds its compiler lock, which it takes recursively."""

    def __init__(self, send: Callable[[Reply], None]) -> None:
        self._send, self._depth, self._process = send, 0, os.getpid()

    def on_start(self, happening: Any) -> None:
        self._depth += 1
        if self._depth == 1 and os.getpid() == self._process:
            self._send(Reply("pause"))

    def on_end(self, happening: Any) -> None:
        self._depth -= 1
        if self._depth == 0 and os.getpid() == self._process:
            self._send(Reply("resume"))


def _definitions() -> list[tuple[str, Any, str, Any]]:
    """Each function, class, method and property of pickenv: whose it is, where it is kept, and as what."""
    owners: dict[str, Any] = {
        name: module for name, module in sys.modules.items() if name.partition(".")[0] == "pickenv"
    }
    for name, module in list(owners.items()):
        classes = (each for each in vars(module).values() if isinstance(each, type))
        owners |= {f"{name}.{each.__name__}": each for each in classes if each.__module__ == name}
    return [
        (label, vars(owner), key, value)
        for label, owner in owners.items()
        for key, value in vars(owner).items()
        if callable(value) or hasattr(type(value), "__get__")
    ]
