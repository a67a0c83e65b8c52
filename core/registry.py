"""Finds the method for a slot, so that the coupler need not import any."""

import importlib
import pkgutil
from functools import cache
from typing import TypeVar

from rambla.core.component import Component
from rambla.core.slots import SLOTS

C = TypeVar("C", bound=type[Component])


@cache
def methods(slot: str) -> dict[str, type[Component]]:
    """A slot's methods by name: those in `rambla.components.<slot>`, then any registered."""
    package = importlib.import_module(f"rambla.components.{slot}")
    found = {}
    for file in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        for member in vars(importlib.import_module(file.name)).values():
            is_component = isinstance(member, type) and issubclass(member, Component)
            if is_component and member.__module__ == file.name:
                found[member.method] = member
    return found


def all_methods() -> list[type[Component]]:
    return [component for slot in SLOTS for component in methods(slot).values()]


def register(component: C) -> C:
    """Offer a component of your own to configs, under its slot and method name."""
    known = methods(component.slot).get(component.method)
    if known and known.__module__ != component.__module__:
        raise ValueError(f"{known.__module__} already has a method '{known.method}'. Rename yours.")
    methods(component.slot)[component.method] = component
    return component
