"""The base of forcing methods, which put weather from files on the grid."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from rambla.core.arrays import Floats
from rambla.core.clock import Clock
from rambla.core.component import Component
from rambla.core.declarations import Declaration, Output, Published
from rambla.core.errors import InputError, Problems, suggest
from rambla.core.grid import Grid
from rambla.core.parameters import read_parameter
from rambla.core.series import Series
from rambla.core.sources import Source, read_source
from rambla.core.variables import CATALOGUE


class Forcing(Component, slot="forcing"):
    """Gives whichever variables of the catalogue are named among its parameters.

    Each is a file, or takes any form of a parameter. A subclass says how values at stations become
    values at cells.
    """

    @abstractmethod
    def interpolate(self, name: str, stations: Floats, readings: Floats, field: Floats) -> None:
        """Fill `field` from one step's `readings`, of which some may be NaN."""

    @staticmethod
    def outputs(names: Iterable[str], kind: type[Output] = Output) -> dict[str, Declaration]:
        declared: dict[str, Declaration] = {name: kind() for name in names if name in CATALOGUE}
        for name, item in declared.items():
            item.__set_name__(Forcing, name)
        return declared

    @classmethod
    def read(
        cls, given: Mapping[str, Any], grid: Grid | None, clock: Clock | None, folder: Path
    ) -> dict[str, Any]:
        problems, values = Problems(), dict[str, Any]()
        with problems.at():
            own = {name: value for name, value in given.items() if name in cls.declared}
            values |= cls.read_declared(own, grid, folder)
        outputs = cls.outputs(given)
        for name, value in given.items():
            with problems.at(name):
                if name in cls.declared:
                    continue
                if name not in outputs:
                    hint = suggest(name, [*CATALOGUE, *cls.declared])
                    raise InputError(f"unknown variable. {hint}")
                if isinstance(value, Mapping) and not value.keys() & {"value", "raster", "classes"}:
                    values[name] = read_source(CATALOGUE[name], value, grid, clock, folder)
                else:
                    values[name] = read_parameter(outputs[name], value, grid, folder)
        problems.raise_any()
        if clock is not None:
            _note_crossed_temperatures(values, clock)
        return values

    def attach(self, grid: Grid, clock: Clock, given: Mapping[str, Any]) -> Self:
        self._sources = {name: item for name, item in given.items() if isinstance(item, Source)}
        steady = {name: item for name, item in given.items() if name not in self._sources}
        self.declared = {
            **self.outputs(self._sources),
            **self.outputs(steady, Published),
            **type(self).declared,
        }
        return super().attach(grid, clock, steady)

    def advance(self) -> None:
        if self.steps_taken >= self.clock.steps:
            raise InputError(f"The forcing ends on {self.clock.end}. Set a later time.end.")
        for name, source in self._sources.items():
            readings, field = source.record.at(self.steps_taken), self.values(name)
            if source.stations is None:
                field[self.grid.cells] = readings
            else:
                self.interpolate(name, source.stations, readings, field)


def _note_crossed_temperatures(values: Mapping[str, Any], clock: Clock) -> None:
    low, high = values.get("temperature_min"), values.get("temperature_max")
    if not (isinstance(low, Source) and isinstance(high, Source)):
        return
    lows: Any = slice(None)
    highs: Any = slice(None)
    if low.stations is not None or high.stations is not None:
        if not (isinstance(low.record, Series) and isinstance(high.record, Series)):
            return
        _, lows, highs = np.intersect1d(low.record.names, high.record.names, return_indices=True)
    crossed = sum(
        int((low.record.at(step)[lows] > high.record.at(step)[highs]).sum())
        for step in range(clock.steps)
    )
    if crossed:
        low.notes.append(
            f"temperature_min exceeds temperature_max in {crossed} readings. Where that still "
            "holds at a cell, the two are read the other way round."
        )
