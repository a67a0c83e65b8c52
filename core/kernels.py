"""Turns a function of plain numbers into a vectorised, threaded loop over the grid.

Every loop has the same C signature: a table of operands and one span of nodes. An operand is a
field, or a buffer of one span's length that repeats a constant and so stays in the processor's
cache. One compiled loop therefore serves any mix of constants and maps.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable, Collection, Mapping
from functools import cached_property, partial
from typing import Any, cast

import numba
import numpy as np

from rambla.core.arrays import Flags, Floats, Integers
from rambla.core.intrinsics import arguments_do_not_overlap, call_kernel, pointer
from rambla.core.kernel_cache import load_module
from rambla.core.threads import F, Threaded

SPAN = 256
"""The most nodes in one span."""

TIME_NAMES = ("dt", "day_of_year")
"""Arguments that the clock fills in. `dt` is in days."""

_TEMPLATE = """\
@numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
def loop(_count, {names}):
    arguments_do_not_overlap()
    for _i in range(_count):
        {results} = _equations({arguments})


@numba.cfunc("void(CPointer(int64), int64, int64)", cache=True, error_model="numpy")
def kernel(table, start, stop):
    loop(stop - start, {operands})
"""


def equation(function: F) -> F:
    """Mark a function of plain numbers, so that a component's step can call it at full speed."""
    return cast(F, numba.njit(error_model="numpy", forceinline=True)(function))


def spans_of(active: Flags) -> Integers:
    """The start and stop of each run of active nodes, cut into pieces of at most SPAN."""
    runs = np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2)
    pieces = [(at, min(at + SPAN, stop)) for start, stop in runs for at in range(start, stop, SPAN)]
    return np.array(pieces, dtype=np.int64).reshape(-1, 2)


class Kernel:
    """A function that reads the variables its arguments name, and writes those that it returns."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.reads = tuple(inspect.signature(function).parameters)
        self.writes = _returned_names(function)
        self.operands = tuple(dict.fromkeys(self.reads + self.writes))

    @cached_property
    def _compiled(self) -> Any:
        def element(name: str) -> str:
            return f"{name}[{0 if name in TIME_NAMES else '_i'}]"

        source = _TEMPLATE.format(
            names=", ".join(self.operands),
            results=", ".join(map(element, self.writes)),
            arguments=", ".join(map(element, self.reads)),
            operands=", ".join(
                f"pointer(table[{2 * index}] + table[{2 * index + 1}] * start)"
                for index in range(len(self.operands))
            ),
        )
        namespace = {
            "numba": numba,
            "pointer": pointer,
            "arguments_do_not_overlap": arguments_do_not_overlap,
            "_equations": equation(self._function),
        }
        return load_module(source, namespace).kernel

    def bind(
        self, arrays: Mapping[str, Floats], constants: Collection[str], spans: Integers
    ) -> Callable[[], None]:
        """A call that runs the kernel on `arrays`, of which `constants` are not fields."""
        operands = [arrays[name] for name in self.operands]
        table = np.array(
            [
                (array.ctypes.data, 0 if name in constants or name in TIME_NAMES else 8)
                for name, array in zip(self.operands, operands, strict=True)
            ]
        )
        run = _run_spans.sized_for(int(np.diff(spans).sum()))
        call = partial(run, self._compiled.address, table, spans)
        # The table holds bare addresses, so the call must keep the arrays alive.
        call.__dict__["operands"] = operands
        return call


@Threaded
def _run_spans(kernel: int, table: Integers, spans: Integers) -> None:
    address = table.ctypes.data
    for span in numba.prange(len(spans)):
        call_kernel(kernel, address, spans[span, 0], spans[span, 1])


def _returned_names(function: Callable[..., Any]) -> tuple[str, ...]:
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
