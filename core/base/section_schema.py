"""The JSON Schema of one config section, in draft 7, which editors know best."""

import ast
import inspect
import textwrap
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from rambla.core.base.sections import Section

Schema = dict[str, Any]


class _Draft7(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Schema:
        # pydantic can read these docstrings itself, but would do so at the start of every run.
        found = super().model_schema(schema)
        section = schema["cls"]
        for name, text in _docstrings_of_keys(section).items():
            if name in section.model_fields:
                key = section.model_fields[name].alias or name
                found["properties"][key]["description"] = text
        return found

    def str_schema(self, schema: Any) -> Schema:
        # Sections take a number, such as a station's, for its text.
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def tuple_schema(self, schema: Any) -> Schema:
        found = super().tuple_schema(schema)
        if "prefixItems" in found:
            found["items"] = found.pop("prefixItems")
        return found

    def timedelta_schema(self, schema: Any) -> Schema:
        # A length of time is written as in "5 min", not in ISO's notation.
        return {"type": "string"}

    def function_plain_schema(self, schema: Any) -> Schema:
        # Such a validator reads text, such as a date with or without a time.
        return {"type": "string"}

    def encode_default(self, dft: Any) -> Any:
        is_plain = isinstance(dft, bool | int | float | str | list | dict)
        return super().encode_default(dft) if is_plain else None


def _docstrings_of_keys(section: type[Section]) -> dict[str, str]:
    """The text below each key, in the section's own class or in one of its bases."""
    texts = {}
    for owner in reversed(section.__mro__):
        if issubclass(owner, Section):
            (definition,) = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
            assert isinstance(definition, ast.ClassDef)
            for statements in pairwise(definition.body):
                match statements:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        texts[name] = inspect.cleandoc(text)
    return texts


def section_schema(section: type[Section]) -> Schema:
    """Sections within it are written out in place, and every key lists the types that it takes."""
    schema = section.model_json_schema(schema_generator=_Draft7)
    written_out: Schema = _written_out(schema, schema.pop("$defs", {}))
    return written_out


def _written_out(part: Any, definitions: Schema) -> Any:
    if isinstance(part, list):
        return [_written_out(item, definitions) for item in part]
    if not isinstance(part, dict):
        return part
    if "$ref" in part:
        part = definitions[part["$ref"].rpartition("/")[2]] | part
    part = {key: _written_out(item, definitions) for key, item in part.items() if key != "$ref"}
    if part.get("default", "absent") is None:
        del part["default"]
    if isinstance(part.get("title"), str):
        del part["title"]  # the name of a class
    if part.get("format") in ("path", "date"):
        # A path may hold variables, and YAML has dates of its own.
        del part["format"]
        part["type"] = "string"
    if "anyOf" in part and all("type" in option for option in part["anyOf"]):
        kinds = []
        for option in part["anyOf"]:
            kinds += option["type"] if isinstance(option["type"], list) else [option["type"]]
        part["type"] = list(dict.fromkeys(kinds))
    return part
