"""Has LLVM optimise a kernel once, together with all that it calls.

By default Numba optimises and assembles every function, and again inside each of its callers. For kernels made of many
small functions that takes several times as long. This relies on Numba's internals, which is why its version is pinned.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding
from numba import config, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


@contextmanager
def numba_settings(**values: Any) -> Iterator[None]:
    """Kernels use vector instructions that plain Python lacks, so they are compiled even under NUMBA_DISABLE_JIT."""
    values = {"DISABLE_JIT": False, **values}
    users = {name: getattr(config, name) for name in values}
    vars(config).update(values)
    try:
        yield
    finally:
        vars(config).update(users)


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
        self._run_passes()

    def _run_passes(self) -> None:
        super()._optimize_final_module()


class _LanesKernelLibrary(_KernelLibrary):
    def _run_passes(self) -> None:
        tuning = binding.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
        builder = binding.create_pass_builder(self.codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class KernelCompiler(Compiler):
    library_class: type = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        state: Any = self.state
        state.library = self.library_class(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        with numba_settings():
            return super().compile_extra(function)


class LanesKernelCompiler(KernelCompiler):
    library_class = _LanesKernelLibrary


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


def ignore_constants(dispatcher: Any) -> Any:
    """Keep Numba from compiling a function once more for each constant that is passed to it."""
    resolve = dispatcher.get_call_template

    def resolve_plainly(arguments: Any, keywords: Any) -> Any:
        plain_keywords = {name: types.unliteral(kind) for name, kind in keywords.items()}
        return resolve(tuple(map(types.unliteral, arguments)), plain_keywords)

    dispatcher.get_call_template = resolve_plainly
    return dispatcher
