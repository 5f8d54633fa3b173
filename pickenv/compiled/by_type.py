"""One name for kernels that do the same job on different kinds of bundle."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from numba.core import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from pickenv.compiled.bundle import Bundle
from pickenv.compiled.lowering import CLASSES


def by_type(
    kernels: Mapping[type[Bundle], Callable[..., Any]], others: Callable[..., Any] | None = None
) -> Callable[..., Any]:
    """Return a function that calls the kernel for its first argument's class or nearest parent, or `others`.

    In a kernel the choice is made while compiling: the call is direct, and no other kind is compiled.
    """

    @cache
    def choose(kind: Any) -> Any:
        listed = (kernels[parent] for parent in CLASSES[kind.name].__mro__ if parent in kernels)
        return next(listed) if others is None else next(listed, others)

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
