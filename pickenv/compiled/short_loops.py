"""numba's pipeline, with the hints to LLVM behind `@kernel(short_loops=True)`.

numba prepares for long loops and for indices that count from the end. In a loop of a few passes that costs
more than the work itself. Here loops stay as they are written, and no variable index is negative.

This reaches into numba's internals. A hint changes no result, so one that cannot be given is left out.
"""

from contextlib import suppress
from typing import Any

from llvmlite import ir as llvm
from numba.core import compiler, compiler_machinery, ir, lowering, typed_passes, types

CHANGED_INTERNALS = AttributeError, TypeError, ValueError  # what other internals would raise


class _Lower(lowering.Lower):  # type: ignore[misc]
    def lower_inst(self, statement: Any) -> None:
        with suppress(*CHANGED_INTERNALS):
            self._assume_no_negative_index(statement)
        super().lower_inst(statement)

    def post_lower(self) -> None:
        with suppress(*CHANGED_INTERNALS):
            self._keep_loops_short()
        super().post_lower()

    def _assume_no_negative_index(self, statement: Any) -> None:
        for index in self._indices(statement):
            if self.typeof(index.name) in (types.int32, types.int64):
                value = self.loadvar(index.name)
                self.builder.assume(self.builder.icmp_signed(">=", value, value.type(0)))

    def _indices(self, statement: Any) -> list[Any]:
        """The variables that this statement uses as an index, or as the bounds of a slice."""
        if isinstance(statement, ir.SetItem):
            return [statement.index]
        if isinstance(statement, ir.Assign) and isinstance(value := statement.value, ir.Expr):
            if value.op == "getitem":
                return [value.index]
            if value.op == "call" and isinstance(self.typeof(statement.target.name), types.SliceType):
                return list(value.args[:2])
        return []

    def _keep_loops_short(self) -> None:
        """Any branch may be the one that closes a loop, once LLVM has tidied up."""
        hints = (
            self.module.add_metadata(["llvm.loop.unroll.runtime.disable"]),
            self.module.add_metadata(["llvm.loop.isvectorized", llvm.IntType(32)(1)]),
        )
        short_loop = llvm.MDValue(self.module, (), name=str(len(self.module.metadata)))
        short_loop.operands = (short_loop, *hints)  # LLVM wants a loop's node to start with itself
        for block in self.function.blocks:
            if isinstance(block.terminator, llvm.Branch | llvm.ConditionalBranch):
                block.terminator.set_metadata("llvm.loop", short_loop)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "pickenv_lowering"
    lowering_class = _Lower


class ShortLoopCompiler(compiler.Compiler):  # type: ignore[misc]
    """numba's compiler, with a lowering pass that gives the hints."""

    def define_pipelines(self) -> Any:
        """Return numba's lists of passes, with ours in the place of its lowering."""
        managers = super().define_pipelines()
        with suppress(*CHANGED_INTERNALS):
            for manager in managers:
                manager.passes = [
                    (_Lowering if step is typed_passes.NativeLowering else step, text)
                    for step, text in manager.passes
                ]
                manager.finalize()
        return managers
