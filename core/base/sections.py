"""The base of all config sections, and pydantic's errors put in plain words."""

import os
import re
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
)

from rambla import configs
from rambla.core.base.errors import InputError, Problems, suggest

CONFIG_FORMAT = 1
CHANNEL_TYPE = Path("channel_type")
"""Stands for a class map: the type of the segment that each cell drains to."""
STREAM_ORDER = Path("stream_order")
"""Stands for another: the order of the stream that each cell drains to, whatever the channels."""
_SHIPPED = "rambla:"
_SHIPPED_FOLDER = Path(configs.__file__).resolve().parent

ConfigEntry = dict[str, Any]
"""A part of a config as plain YAML data: mappings, lists, text and numbers.

`Section.as_config` returns one. What has been read keeps it, so that a run can write a config
that repeats it.
"""


def unquoted(given: Any) -> Any:
    """A number that was written as text, or a list of them, as numbers. All else is kept."""
    if isinstance(given, list):
        return [unquoted(item) for item in given]
    if not isinstance(given, str):
        return given
    text = given.strip().replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"[-+]?\d{1,18}", text):
        return int(text)
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", text) else given


def takes(*json_types: str) -> WithJsonSchema:
    """For a key that is annotated as Any: its types in the JSON Schema."""
    return WithJsonSchema({"type": [*json_types, "null"]})


class Section(BaseModel):
    """A docstring below each key describes it in the JSON Schema, which `section_schema` makes."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        # Most runs use few of the sections.
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _numbers_in_quotes(cls, given: object, info: ValidationInfo) -> object:
        """Pydantic reads "3" where a key is a number. This does so where it takes several forms."""
        takes_any_form = cls.model_fields[str(info.field_name)].annotation is Any
        return unquoted(given) if takes_any_form else given

    def as_config(self) -> ConfigEntry:
        return self.model_dump(mode="json", exclude_none=True)


def _resolved(given: Path, info: ValidationInfo) -> Path:
    for name in re.findall(r"\$\{(\w+)\}", str(given)):
        if name not in os.environ:
            raise ValueError(f"the environment variable {name} is not set. Set it to the folder.")
    folder: Path = info.context or Path()
    if str(given).startswith(_SHIPPED):
        folder, given = _SHIPPED_FOLDER, Path(str(given).removeprefix(_SHIPPED))
    if "\\" in str(given) and not os.path.exists(folder / given):  # noqa: PTH110
        given = Path(str(given).replace("\\", "/"))  # as written on Windows
    return (folder / os.path.expanduser(os.path.expandvars(given))).resolve()  # noqa: PTH111


def is_map_folder(path: Path) -> bool:
    """Whether this is a raster that is stored as a folder: an ArcInfo grid, or Zarr."""
    marks = "hdr.adf", "HDR.ADF", ".zgroup", ".zarray", "zarr.json"
    return any(os.path.isfile(path / name) for name in marks)  # noqa: PTH113


def _existing_file(given: Path, info: ValidationInfo) -> Path:
    path = _resolved(given, info)
    if not (path.is_file() or is_map_folder(path)):
        hint = suggest(path.name, sorted(file.name for file in path.parent.glob("*.*")))
        if not hint.startswith("Did"):
            hint = "Correct the path; it is relative to the config."
        raise ValueError(f"there is no file {path}. {hint}")
    return path


def matching(pattern: Path) -> list[Path]:
    """The path itself if it exists, and otherwise the paths that match its wildcards."""
    if pattern.exists():
        return [pattern]
    if "*" not in str(pattern):
        return []
    return sorted(Path(pattern.anchor).glob(str(pattern.relative_to(pattern.anchor))))


def _existing_files(given: Path, info: ValidationInfo) -> Path:
    path = _resolved(given, info)
    if matching(path) and (path.suffix == ".zarr" or not path.is_dir()):
        return path
    return _existing_file(given, info)


def _file_as_config(path: Path) -> str:
    """A path as text. A shipped table keeps its prefix, so that any installation finds it."""
    if path.is_relative_to(_SHIPPED_FOLDER):
        return _SHIPPED + path.relative_to(_SHIPPED_FOLDER).as_posix()
    return str(path)


def path_in_config(text: str) -> Path:
    """The path of a file that `Section.as_config` has written."""
    is_shipped = text.startswith(_SHIPPED)
    return _SHIPPED_FOLDER / text.removeprefix(_SHIPPED) if is_shipped else Path(text)


def as_iso(text: str) -> str:
    """A date that starts with its year, such as 2000/1/31, in ISO's form. Other text is kept."""
    match = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)([ T].*)?", text.strip())
    return f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}{match[4] or ''}" if match else text


def _day(given: object) -> object:
    if isinstance(given, date):
        return given
    try:
        return date.fromisoformat(as_iso(str(given)))
    except ValueError:
        raise ValueError(f"'{given}' is not a date. Write it as YYYY-MM-DD.") from None


def _class_map(given: Path, info: ValidationInfo) -> Path:
    return given if given in (CHANNEL_TYPE, STREAM_ORDER) else _existing_file(given, info)


ClassMap = Annotated[Path, AfterValidator(_class_map), PlainSerializer(_file_as_config)]
File = Annotated[Path, AfterValidator(_existing_file), PlainSerializer(_file_as_config)]
Files = Annotated[Path, AfterValidator(_existing_files), PlainSerializer(_file_as_config)]
"""A file, a Zarr folder, or a pattern with * that matches some."""
Place = Annotated[Path, AfterValidator(_resolved), PlainSerializer(str)]
"""A path that need not exist yet."""
Day = Annotated[date, BeforeValidator(_day)]
AnyForm = Annotated[Any, takes("number", "string", "array", "object")]
"""Any form of a parameter, which is checked when it is read."""


class _OrOneText(BeforeValidator):
    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        as_list = handler(schema)
        return {"anyOf": [as_list, as_list.get("items") or {"type": "string"}]}


ONE_OR_MORE = _OrOneText(lambda given: [given] if isinstance(given, str) else given)
S = TypeVar("S", bound=Section)


def validate(section: type[S], given: object, folder: Path) -> S:
    """Check `given` against a section. Paths in it are relative to `folder`."""
    try:
        return section.model_validate(given, context=folder)
    except ValidationError as failure:
        problems = Problems()
        for error in failure.errors():
            problems.add(_explain(section, error), *error["loc"])
        raise InputError(*problems.found) from None


def _explain(section: type[Section], error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "extra_forbidden":
            *parents, key = error["loc"]
            for parent in parents:
                # Other parents are the names and positions of entries.
                if parent in section.model_fields:
                    section = _section_in(section.model_fields[parent].annotation) or section
            known = [field.alias or name for name, field in section.model_fields.items()]
            return f"unknown key. {suggest(key, known)}"
        case "missing":
            return "this is required. Add it."
        case "value_error":
            return str(error["ctx"]["error"])
        case "model_type":
            return _not_a_mapping(error["input"])
    return f"found {error['input']!r}. {error['msg'].replace('Input should', 'It should')}."


def _section_in(annotation: Any) -> type[Section] | None:
    """The section that a key holds, perhaps in a list or a mapping, or as one of several types."""
    if hasattr(annotation, "model_fields"):
        found: type[Section] = annotation
        return found
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _not_a_mapping(given: object) -> str:
    found = "nothing" if given is None else repr(given)
    return f"found {found}. Write keys and values here, as in {{key: value}}."


def mapping(given: object) -> dict[str, Any]:
    """A part of a config whose keys the user chooses. It may be absent."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(_not_a_mapping(given))
    return {str(key): value for key, value in (given or {}).items()}


def check_document(document: Mapping[str, Any], keys: Iterable[str]) -> None:
    """Check a config's format version and its top-level keys."""
    problems = Problems()
    known = ["format", *keys]
    if unquoted(document.get("format", CONFIG_FORMAT)) != CONFIG_FORMAT:
        problems.add(
            f"found {document['format']!r}, but this Rambla reads format {CONFIG_FORMAT}. "
            "Correct it, or upgrade Rambla.",
            "format",
        )
    for key in document:
        if key not in known:
            problems.add(f"unknown key. {suggest(key, known)}", key)
    problems.raise_any()
