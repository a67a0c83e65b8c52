"""Runs components together. Names that are not listed here are internal."""

from rambla.core.errors import InputError
from rambla.coupler.ledger import LedgerError
from rambla.coupler.model import Model
from rambla.coupler.results import Results

__all__ = ["InputError", "LedgerError", "Model", "Results"]
