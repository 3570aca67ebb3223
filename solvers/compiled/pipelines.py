"""Shorter ways through Numba's compiler. A Numba without these private names only compiles more slowly."""
# mypy: allow-untyped-calls

from functools import partial
from typing import Any, cast

import numba
from numba.core import codegen, compiler

# The first Numba on which all this is known to work. On 0.60 it makes code that LLVM refuses.
CAN_CUT_SHORT = tuple(map(int, numba.__version__.split(".")[:2])) >= (0, 68)
_llvm = cast(Any, codegen).ll


class OptimisedOnce(compiler.Compiler):
    """Numba optimises each function by itself, and then all together twice. Once is as good.

    The earlier turns serve to drop reference counts, and an inner kernel has none.
    """

    def compile_extra(self, function: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()
        if hasattr(library, "_shared_module") and hasattr(library._codegen, "_pass_builder"):
            library._optimize_functions = partial(_tidy, library)
            library._optimize_final_module = partial(self.finish, library)
        self.state.library = library
        return super().compile_extra(function)

    def finish(self, library: Any) -> None:
        passes, builder = library._codegen._module_pass_manager()
        passes.run(library._final_module, builder)


class OnlyLinked(OptimisedOnce):
    """Leaves a helper to be optimised and made machine code as a part of its kernel."""

    inline = False

    def finish(self, library: Any) -> None:
        """Keep the code for callers to link. Only the variables that Numba sets are left to be emitted."""
        code = library._shared_module = library._final_module
        for function in code.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
                if self.inline:
                    function.add_function_attribute("alwaysinline")
        variables = (str(own) for own in code.global_variables if own.linkage.name == "common")
        library._final_module = _llvm.parse_assembly("\n".join(variables))


class Inlined(OnlyLinked):
    inline = True


def _tidy(library: Any, code: Any) -> None:
    """Only what makes the code short, since it is copied into each caller."""
    code.data_layout = library._codegen._data_layout
    passes = _llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_instruction_combine_pass()
    passes.run(code, library._codegen._pass_builder())
