"""The rambla command."""

from rambla.cli.commands import main

__all__ = ["main"]
