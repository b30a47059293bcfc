"""Has LLVM optimise a kernel once, together with all that it calls.

By default Numba optimises and assembles every function, and again inside each of its callers. For kernels made of many
small functions that takes several times as long. This relies on Numba's internals, which is why its version is pinned.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _RoutineLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # Private callees can drop the arguments that they do not use, which in our tuples of arrays are most.
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr and not function.is_declaration:
                function.linkage = "internal"
        super()._optimize_final_module()


class RoutineCompiler(Compiler):
    """Produces code to link against, and nothing that Python could call."""

    def compile_extra(self, function: Any) -> Any:
        state: Any = self.state
        state.library = _RoutineLibrary(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        entry_point = dict[str, Any]().update  # Numba files the result under a built-in function, which must be unique
        result = super().compile_extra(function)._replace(entry_point=entry_point)
        state.targetctx.insert_user_function(entry_point, result.fndesc, [result.library])
        return result


class KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state: Any = self.state
        state.library = _KernelLibrary(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)
