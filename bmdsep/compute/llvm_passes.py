"""A shorter list of LLVM passes for kernels, which saves a fifth of the time that compiling takes.

Numba runs LLVM's whole simplification on each function, then a pass that inlines, and then -O3, which repeats
both. It does so for the wrapper that unpacks Python's arguments too. Here a kernel gets only what lets Numba
remove its reference counting, and then -O3; the wrapper is not optimised.

It overrides two private methods of Numba's, so it is used only with the version that it was tested with.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler

_WRAPPER = "_ZN7cpython"  # How the name of a wrapper begins.


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        builder, passes = self._codegen._pass_builder(), binding.create_new_function_pass_manager()
        passes.add_sroa_pass()
        passes.add_refprune_pass()
        for function in module.functions:
            if function.name.startswith(_WRAPPER):
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
            elif not function.is_declaration:
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class KernelCompiler(compiler.Compiler):
    """Numba's usual pipeline, which lowers into a library with those passes."""

    def define_pipelines(self) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()
