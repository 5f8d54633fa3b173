"""Compiles a kernel, and all the kernels that it calls, as one LLVM module.

numba on its own optimizes every function and turns it into machine code, and then does both again inside
each caller. Here numba only translates each kernel to LLVM's intermediate representation (IR). When Python
calls a kernel, its IR is linked with that of its callees, and that module is optimized once.

This module relies on numba's internals. Where they have changed, `jit.py` compiles in numba's usual way.
"""

import copy
import gc
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen, compiler, registry, serialize, types, typing
from numba.core.environment import Environment

from pickenv.compiled.short_loops import CHANGED_INTERNALS

MANGLED = "_ZN"  # how the names of numba's compiled functions start


class Kernel(registry.CPUDispatcher):  # type: ignore[misc]
    """numba's callable for a compiled function, which gives its compiled callers IR and no machine code."""

    translations: dict[tuple[Any, ...], Any]  # numba's results with IR only, by their argument types

    def get_call_template(self, argument_types: Any, keywords: Any) -> Any:
        """Tell numba the signature of a call from compiled code."""
        # numba would translate a callee once more for each constant that it is called with.
        argument_types = tuple(map(types.unliteral, argument_types))
        try:
            python_signature, folded = self._compiler.fold_argument_types(argument_types, keywords)
            signature = self.translate(tuple(folded)).signature
        except CHANGED_INTERNALS:
            return super().get_call_template(argument_types, keywords)
        template = typing.make_concrete_template(self.__name__, key=self.__name__, signatures=[signature])
        return template, python_signature, folded, {}

    def get_overload(self, argument_types: Any) -> Any:
        """Return the key under which numba finds the code of such a call."""
        if translation := self.translations.get(tuple(argument_types)):
            return translation.library
        return super().get_overload(argument_types)

    def translate(self, argument_types: tuple[Any, ...]) -> Any:
        """Return numba's result for these argument types, with IR that is not optimized yet."""
        if argument_types not in self.translations:
            flags = compiler.Flags()
            self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
            flags.no_compile = True
            flags.no_cpython_wrapper = True
            library = _Translation(self.targetctx.codegen(), self.__qualname__)
            result = compiler.compile_extra(
                self.typingctx,
                self.targetctx,
                self.py_func,
                argument_types,
                return_type=None,
                flags=flags,
                locals={},
                library=library,
                pipeline_class=self._compiler.pipeline_class,
            )
            self.targetctx.insert_user_function(library, result.fndesc, [library])
            self.translations[argument_types] = result
        return self.translations[argument_types]


def build(kernel: Kernel, argument_types: tuple[Any, ...]) -> Any:
    """Return numba's result for a kernel that Python can call with these argument types."""
    with _without_garbage_collection():
        result = kernel.translate(argument_types)
        context = result.target_context
        library = _Executable(context.codegen(), kernel.__qualname__)
        library.enable_object_caching()
        library.add_linking_library(result.library)

        # The wrapper keeps Python objects in an environment, which numba finds again by its name.
        # A translation in another process has the same name and no such objects, so this needs its own.
        description = copy.copy(result.fndesc)
        description.env_name += "_wrapper"
        environment = Environment.from_fndesc(description)
        context.create_cpython_wrapper(
            library, description, environment, result.call_helper, release_gil=True
        )
        library.entry_name = description.llvm_cpython_wrapper_name
        entry_point = context.get_executable(library, description, environment)
    return result._replace(
        library=library, entry_point=entry_point, fndesc=description, environment=environment
    )


def to_bytes(result: Any) -> bytes | None:
    """Return a compiled kernel as bytes, or None if it has addresses that hold only in this process."""
    if result.library.has_dynamic_globals:
        return None
    return bytes(serialize.dumps(result._replace(type_annotation="")._reduce()))


def from_bytes(kernel: Kernel, stored: bytes) -> Any:
    """Load what `to_bytes` returned, and return numba's result."""
    kernel.targetctx.refresh()
    return compiler.CompileResult._rebuild(kernel.targetctx, *pickle.loads(stored))


def processor(kernel: Kernel) -> str:
    """Describe the processor that the machine code is made for."""
    return str(kernel.targetctx.codegen().magic_tuple())


class _Translation(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The IR of one kernel, and a list of the libraries that it calls. It never becomes machine code."""

    def _optimize_functions(self, module: Any) -> None:
        """Tidy the IR cheaply, once, so that each caller has less to copy and to optimize."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Return this kernel's IR together with that of all its callees, each of them once."""
        module = self._final_module.clone()
        linked = set()
        pending = list(self._linking_libraries)
        while pending:
            library = pending.pop()
            if library in linked:
                continue
            linked.add(library)
            if isinstance(library, _Translation):
                module.link_in(library._final_module, preserve=True)
                pending += library._linking_libraries
            else:
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in _compiled_functions(module):
            function.linkage = "linkonce_odr"  # so a user's own numba function may link two kernels
        return module


class _Executable(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The machine code of a kernel that Python calls."""

    entry_name: str

    def _optimize_final_module(self) -> None:
        # Private functions can be dropped once they are inlined. Nor can the loader mistake one of them
        # for a function of the same name that another process compiled and cached.
        for function in _compiled_functions(self._final_module):
            if function.name != self.entry_name:
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _compiled_functions(module: Any) -> list[Any]:
    return [each for each in module.functions if not each.is_declaration and each.name.startswith(MANGLED)]


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The compiler makes millions of objects that stay alive, and Python would scan them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
