"""Reads YAML safely, and without the surprises of YAML 1.1."""

import re
from pathlib import Path
from typing import Any

import yaml

from rambla.core.errors import InputError
from rambla.core.text import open_text


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"'{key.value}' appears twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _integer(loader: _Loader, node: yaml.ScalarNode) -> int | str:
    """A gauge id such as 01013500 is not an octal number."""
    return int(node.value) if re.fullmatch(r"[-+]?(0|[1-9][\d_]*)", node.value) else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _integer)
# Dates stay text until they are validated, so that 1990-02-30 is reported with its key.
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)
# YAML 1.1 reads 2e-6 as text.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+\.?\d*[eE][-+]?\d+$"), list("-+0123456789")
)


def parse_yaml(text: str, origin: object) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{origin}, line {mark.line + 1}" if mark else origin
        raise InputError(
            f"{place}: {getattr(error, 'problem', 'not YAML')}. Check the keys, indentation, "
            "brackets and quotes there."
        ) from None


def read_yaml(path: Path) -> dict[str, Any]:
    with open_text(path) as file:
        document = parse_yaml(file.read(), path)
    if not isinstance(document, dict):
        raise InputError(f"{path}: this is not a config. It needs lines of the form 'key: value'.")
    return document
