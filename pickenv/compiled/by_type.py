"""One name for kernels that do the same job on different kinds of bundle."""

from collections.abc import Callable, Mapping
from typing import Any

from numba.core import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from pickenv.compiled.bundle import Bundle


def by_type(
    kernels: Mapping[type[Bundle], Callable[..., Any]], others: Callable[..., Any] | None = None
) -> Callable[..., Any]:
    """A function that calls the kernel for its first argument's class, or `others` if none is listed.

    In a kernel the choice is made while compiling: the call is direct, and no other kind is compiled.
    """
    compiled = {kind._numba_type_: kernel for kind, kernel in kernels.items()}

    def choose(kind: Any) -> Any:
        return compiled[kind] if others is None else compiled.get(kind, others)

    def call(bundle: Bundle, *arguments: Any) -> Any:
        return choose(bundle._numba_type_)(bundle, *arguments)

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(call)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return types.Dispatcher(choose(arguments[0])).get_call_type(self.context, arguments, keywords)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = types.Dispatcher(choose(signature.args[0]))
        return context.get_function(chosen, signature)(builder, arguments)

    infer_global(call, types.Function(Typing))
    lower_builtin(call, types.VarArg(types.Any))(lower)
    return call
