"""Optimise each kernel once, as a whole.

Numba optimises every function that a kernel calls, together with all that this calls in turn, and
makes machine code of it. A deep kernel so pays for its leaves a dozen times over. Here such a
function is only linked. These classes override private steps of Numba's, and on some of its
releases they abort the process. So ``jit.py`` imports them only where they are tested.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NEEDLESS = ("nopython_rewrites", "inline_closure_likes", "inline_overloads")
"""Numba's passes for array expressions, closures and its own inlining. No kernel has any."""


class _Unloaded:
    """Stands in for the code generator where no machine code is there to be given its globals."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


class _Library(JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        """The passes over the whole kernel do this work again."""
        ll_module.data_layout = self._codegen._data_layout


class _Callee(_Library):
    @property
    def codegen(self) -> Any:
        return _Unloaded(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Inlined(_Callee):
    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if not function.is_declaration and "eadarp" in function.name:
                function.attributes.add("alwaysinline")
        super().add_ir_module(ir_module)


class _Whole(_Library):
    def _optimize_final_module(self) -> None:
        # A private function loses the arguments that it does not use: most of a named tuple.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and "eadarp" in function.name:
                function.linkage = Linkage.internal
                if b"alwaysinline" not in b" ".join(function.attributes):
                    function.add_function_attribute("noinline")
        # Numba's first round of passes serves reference counting, which kernels do without.
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class CalleeCompiler(Compiler):
    """For a function that only kernels call."""

    library: type[JITCodeLibrary] = _Callee

    def define_pipelines(self) -> Any:
        (pipeline,) = pipelines = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in _NEEDLESS]
        return pipelines

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class InlineCompiler(CalleeCompiler):
    """Numba's ``forceinline`` would compile a callee anew for callers with and without it."""

    library = _Inlined


class KernelCompiler(CalleeCompiler):
    library = _Whole


COMPILERS = {"kernel": KernelCompiler, "helper": CalleeCompiler, "inlined": InlineCompiler}
