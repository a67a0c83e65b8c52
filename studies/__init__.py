"""Work that is built on whole runs. Names that are not listed here are internal."""

from rambla.studies.demo import write_demo

__all__ = ["write_demo"]
