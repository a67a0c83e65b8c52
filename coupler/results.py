"""The results of a run, and their files."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
import yaml

from rambla.core.rasters import write_raster
from rambla.coupler.folders import SUMMARY, replacing
from rambla.coupler.maps import to_raster

RESULT_FORMAT = 1
_SUFFIXES = {"geotiff": ".tif", "ascii": ".asc"}


@dataclass(frozen=True, repr=False)
class Results:
    summary: dict[str, Any]
    """The balance, the ledger, the scores, and what was assumed."""
    series: pd.DataFrame
    """By date: areal means in mm per step, and each gauge's discharge in m3/s."""
    maps: xr.Dataset
    """Means over the period after the warm-up."""
    config: dict[str, Any]
    """A config that repeats the run."""

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write all files. An earlier result in `folder` is replaced only when they are whole."""
        from rambla.coupler.overview import draw_overview

        with replacing(Path(folder)) as staging:
            self.series.to_csv(staging / "series.csv", float_format="%.12g")
            encoding = {name: {"zlib": True} for name in self.maps.data_vars}
            self.maps.assign_attrs(rambla_format=RESULT_FORMAT).to_netcdf(
                staging / "maps.nc",
                engine="netcdf4",
                encoding={**encoding, "x": {"_FillValue": None}, "y": {"_FillValue": None}},
            )
            for kind in self.config["output"]["formats"]:
                for name in map(str, self.maps.data_vars):
                    write_raster(staging / (name + _SUFFIXES[kind]), to_raster(self.maps, name))
            with (staging / "config.yaml").open("w", encoding="utf-8") as file:
                yaml.safe_dump(
                    self.config, file, sort_keys=False, allow_unicode=True, default_flow_style=None
                )
            draw_overview(self.summary, self.series, self.maps).savefig(staging / "overview.png")
            files = sorted([SUMMARY, *(path.name for path in staging.iterdir())])
            text = json.dumps(self.summary | {"files": files}, indent=2, allow_nan=False)
            (staging / SUMMARY).write_text(text + "\n", encoding="utf-8")
