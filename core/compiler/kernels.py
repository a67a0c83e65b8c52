"""Turns a function of plain numbers into a vectorised loop over the grid.

Every loop has the same C signature: a table of operands and one span of nodes. An operand is a
field, or a buffer of one span's length that repeats a constant and so stays in the processor's
cache. One compiled loop therefore serves any mix of constants and maps.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, cast

import numba
import numpy as np

from rambla.core.base.arrays import Flags, Floats, Integers, address_of, runs_of
from rambla.core.compiler.intrinsics import arguments_do_not_overlap, pointer
from rambla.core.compiler.kernel_cache import load_module
from rambla.core.compiler.simd_blocks import each_cell
from rambla.core.compiler.sweep import SIGNATURE, Loop, stride_of
from rambla.core.compiler.threads import F

SPAN = 256
"""The most nodes in one span."""

TIME_NAMES = ("dt", "day_of_year", "month")
"""Arguments that the clock fills in. `dt` is in days; the others are those of the step's start."""

_CELL = """\
@numba.njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def {cell}(_i, {names}):
    {body}


"""
_KERNEL = """\
@numba.cfunc("{signature}", cache=True, error_model="numpy")
def kernel(table, start, stop, span):
    {call}
"""


_INLINED = {"error_model": "numpy", "forceinline": True, "no_cfunc_wrapper": True}


def equation(function: F) -> F:
    """Mark a function of plain numbers, so that a component's step can call it at full speed."""
    return cast(F, numba.njit(**_INLINED)(function))


@equation
def has_any(values: Any, count: int) -> bool:
    """Whether any of the first values at a pointer is other than zero."""
    found = 0
    for i in range(count):
        found += values[i] != 0
    return found > 0


def spans_of(active: Flags) -> Integers:
    """The start and stop of each run of active nodes, cut into pieces of at most SPAN."""
    spans = [
        (first, min(first + SPAN, stop))
        for start, stop in runs_of(active)
        for first in range(start, stop, SPAN)
    ]
    return np.array(spans, dtype=np.int64).reshape(-1, 2)


class Kernel:
    """Functions that read the variables their arguments name, and write those that they return.

    Several run in turn within one loop, and each can read the results of those before it. Only
    results that are `writable` go to memory.
    """

    def __init__(
        self,
        functions: Sequence[Callable[..., Any]],
        writable: Collection[str],
        often_zero: str = "",
    ) -> None:
        """The input `often_zero` gets a second loop, for spans where it is zero throughout."""
        self.functions = tuple(functions)
        self.often_zero = often_zero
        self._arguments = [tuple(inspect.signature(function).parameters) for function in functions]
        self._returned = [_returned_names(function) for function in functions]
        reads: list[str] = []
        results: list[str] = []
        for arguments, returned in zip(self._arguments, self._returned, strict=True):
            reads += [name for name in arguments if name not in results]
            results += returned
        self.reads = tuple(dict.fromkeys(reads))
        self.writes = tuple(name for name in dict.fromkeys(results) if name in writable)
        self.lost_results = tuple(name for name in self._returned[-1] if name not in writable)
        """What the last function returns, though it can be neither stored nor handed on."""
        self.operands = tuple(dict.fromkeys(self.reads + self.writes))
        self._compiled: dict[str, int] = {}

    def body(self, place: Callable[[str], str], function_names: Sequence[str]) -> list[str]:
        """The source for one cell. `place` gives the expression for an operand's value there."""
        lines = [f"{name} = {place(name)}" for name in self.reads]
        calls = zip(function_names, self._arguments, self._returned, strict=True)
        for function, arguments, returned in calls:
            lines.append(f"{', '.join(returned)} = {function}({', '.join(arguments)})")
        return lines + [f"{place(name)} = {name}" for name in self.writes]

    def _cell_source(self, cell: str, literals: Mapping[str, str]) -> str:
        def place(name: str) -> str:
            if name in literals:
                return literals[name]
            return f"_{name}[0]" if name in TIME_NAMES else f"_{name}[_i]"

        body = self.body(place, [f"_{number}" for number in range(len(self.functions))])
        names = ", ".join(f"_{name}" for name in self.operands)
        return _CELL.format(cell=cell, names=names, body="\n    ".join(body))

    def source(self, literals: Mapping[str, str]) -> str:
        """The Python source of the loop that has these values built in."""
        # The table has two entries for each operand: its address and its stride.
        pointers = {
            name: f"pointer(table[{2 * index}] + table[{2 * index + 1}] * start)"
            for index, name in enumerate(self.operands)
        }
        arguments = f"stop - start, ({', '.join(pointers.values())},)"
        cells = self._cell_source("cell", literals)
        call = f"each_cell(cell, {arguments})"
        if self.often_zero in self.reads:
            cells += self._cell_source("quiet", {**literals, self.often_zero: "0.0"})
            has_any = f"has_any({pointers[self.often_zero]}, stop - start)"
            call = f"{call} if {has_any} else each_cell(quiet, {arguments})"
        return cells + _KERNEL.format(signature=SIGNATURE, call=call)

    def address(self, literals: Mapping[str, str]) -> int:
        """The address of the compiled loop that has these values built in."""
        source = self.source(literals)
        if source not in self._compiled:
            functions = {
                f"_{number}": inlined(function) for number, function in enumerate(self.functions)
            }
            self._compiled[source] = compile_loop(source, functions)
        return self._compiled[source]

    def bind(
        self,
        arrays: Mapping[str, Floats],
        constants: Collection[str],
        literals: Mapping[str, float | bool],
    ) -> "BoundKernel":
        """A loop that runs the kernel on `arrays`, of which `constants` are not fields.

        `literals` are compiled in, so that the branches which they rule out cost nothing.
        """
        return BoundKernel(self, arrays, constants, literals)


class BoundKernel(Loop):
    """A kernel with the arrays that it runs on."""

    def __init__(
        self,
        kernel: Kernel,
        arrays: Mapping[str, Floats],
        constants: Collection[str],
        literals: Mapping[str, float | bool],
    ) -> None:
        self.kernel = kernel
        self.arrays = {name: arrays[name] for name in kernel.operands}
        self.constants = {*constants, *TIME_NAMES}
        self.literals = {
            name: repr(value) for name, value in literals.items() if name not in kernel.writes
        }
        self.table = np.array(
            [
                (address_of(values), stride_of(is_constant=name in self.constants))
                for name, values in self.arrays.items()
            ]
        )

    @cached_property
    def call(self) -> tuple[int, int]:  # type: ignore[override]
        """It is compiled only if it ever runs by itself, and not just as part of a fused loop."""
        return self.kernel.address(self.literals), address_of(self.table)


@cache
def inlined(function: Callable[..., Any]) -> Any:
    """A function of plain numbers, compiled once for all the loops that call it."""
    return numba.njit(no_cpython_wrapper=True, **_INLINED)(function)


def compile_loop(source: str, namespace: Mapping[str, Any]) -> int:
    """The address of the `kernel` that some generated source defines."""
    tools = {
        "numba": numba,
        "nan": np.nan,
        "pointer": pointer,
        "has_any": has_any,
        "each_cell": each_cell,
        "arguments_do_not_overlap": arguments_do_not_overlap,
    }
    return int(load_module(source, {**tools, **namespace}).kernel.address)


@cache
def _returned_names(function: Callable[..., Any]) -> tuple[str, ...]:
    """The names in a function's return statement, read from its source."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    except OSError:
        raise TypeError(f"Define {function.__qualname__} in a file or a notebook.") from None
    returns = [node.value for node in ast.walk(tree) if isinstance(node, ast.Return)]
    if len(returns) == 1:
        values = returns[0].elts if isinstance(returns[0], ast.Tuple) else returns
        names = tuple(value.id for value in values if isinstance(value, ast.Name))
        if len(names) == len(values):
            return names
    raise TypeError(
        f"{function.__qualname__} needs one return statement that lists declared names, "
        "as in 'return rain, snowpack'."
    )
