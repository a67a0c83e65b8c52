"""Opens a NetCDF file, an HDF5 file or a Zarr store, and says why if it cannot."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from rambla.core.base.errors import InputError, needs_extra

_OTHER_FORMATS = {
    b"PK\x03\x04": "is a zip archive, whatever its name. Unpack it, and name the files in it.",
    b"GRIB": "is in GRIB. Download it as NetCDF.",
    b"\x1f\x8b": "is packed with gzip. Unpack it.",
    b"<": "is a web page, such as a server sends if the login fails. Download it again.",
}


class Opened(NamedTuple):
    dataset: Any
    """Its times are still numbers, and its values are read on demand."""
    close: Callable[[], None]
    """Reading values after this opens the file again."""


def open_grid(path: Path, name: str = "") -> Opened:
    """Open the part of a file that holds a variable, which may be named with its group."""
    import xarray

    open_store: Any = xarray.backends.NetCDF4DataStore.open
    options: dict[str, Any] = {"cache": False, "decode_times": False, "decode_timedelta": False}
    try:
        if path.suffix == ".zarr":
            with needs_extra("zarr", f"{path}: a Zarr store"):
                import zarr  # noqa: F401
            dataset = xarray.open_dataset(path, engine="zarr", consolidated=False, **options)
            return Opened(dataset, lambda: None)
        if path.suffix.lower() in (".tif", ".tiff"):
            from rambla.core.weather.grids.storage.chirps_maps import open_chirps_map

            return Opened(open_chirps_map(path), lambda: None)
        store = open_store(str(path))
        try:
            file_attributes = dict(store.get_attrs())
            if group := _group_of(store.ds, name):
                store.close()
                store = open_store(str(path), group=group)
            dataset = xarray.open_dataset(store, **options)
        except Exception:
            store.close()
            raise
    except InputError:
        raise
    except (OSError, ValueError, KeyError):
        raise InputError(f"{path}: {_why_unreadable(path)}") from None
    dataset.attrs = file_attributes | dataset.attrs
    return Opened(dataset, store.close)


def _group_of(root: Any, name: str) -> str | None:
    """The group to open, or None for the file's root. IMERG keeps everything in one named Grid."""
    group, _, variable = name.rpartition("/")
    if group or variable in root.variables:
        return group or None
    holders = [key for key, group in root.groups.items() if variable in group.variables]
    if not (holders or root.variables):
        holders = list(root.groups)
    return str(holders[0]) if len(holders) == 1 else None


def _why_unreadable(path: Path) -> str:
    with suppress(OSError), path.open("rb") as file:
        start = file.read(4)
        for signature, problem in _OTHER_FORMATS.items():
            if start.startswith(signature):
                return problem
    return "cannot be read as CF NetCDF or Zarr. Check it."
