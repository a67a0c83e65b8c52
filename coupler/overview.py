"""One figure of a run: its hydrograph, its recharge and its balance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rambla.coupler.balance import balance_lines, shown_years
from rambla.coupler.maps import DAYS_PER_YEAR, to_raster

_BLUE, _GREY, _ORANGE = "#1f6fb2", "#555555", "#d98a2b"


def draw_overview(summary: Mapping[str, Any], series: pd.DataFrame, maps: xr.Dataset) -> Figure:
    start, end = summary["period"]
    figure = Figure(figsize=(12, 8), dpi=110, layout="constrained")
    figure.suptitle(f"Water balance of {summary['area_km2']:,.1f} km², {start} to {end}")
    axes = figure.subplot_mosaic("qq;mb", height_ratios=[2, 3])
    _hydrograph(axes["q"], summary, series.loc[start:])
    if maps["recharge"].size > 1:
        _recharge_map(figure, axes["m"], maps, shown_years(summary))
    elif shown_years(summary):
        _recharge_so_far(axes["m"], series.loc[start:])
    else:
        _recharge_by_month(axes["m"], series.loc[start:], summary["days"])
    _balance(axes["b"], summary)
    for panel in axes.values():
        panel.spines[["top", "right"]].set_visible(False)
    return figure


def _hydrograph(axes: Axes, summary: Mapping[str, Any], series: pd.DataFrame) -> None:
    gauges = summary["gauges"]
    # The gauge with a record, or else the largest.
    name = max(gauges, key=lambda g: (g in summary["scores"], gauges[g]["area_km2"]), default=None)
    title = f"Discharge at {name}" if gauges else "Discharge of all outlets together"
    if name in summary["scores"]:
        axes.plot(series[f"observed_{name}"], color=_ORANGE, linewidth=0.9, label="observed")
        scores = summary["scores"][name]["all"]
        for key in ("nse", "kge"):
            title += "" if scores[key] is None else f", {key.upper()} {scores[key]:.2f}"
    simulated = series[f"discharge_{name if gauges else 'outlet'}"]
    axes.plot(simulated, color=_BLUE, linewidth=0.7, label="simulated")
    axes.set_title(title, loc="left", parse_math=False)
    axes.set(ylabel="m³/s", ylim=(0, None), xmargin=0.005)
    locator = axes.xaxis.get_major_locator()
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.98))


def _recharge_map(figure: Figure, axes: Axes, maps: xr.Dataset, years: float | None) -> None:
    raster = to_raster(maps, "recharge")
    raster = replace(raster, values=raster.values * (years or 1))
    west, east, south, north = (
        edge / (1 if raster.is_geographic else 1000) for edge in raster.extent
    )
    # Losing channels can take a hundred times as much as the land, and would hide it.
    land = raster.values[to_raster(maps, "transmission_loss").values == 0]
    top = 1.2 * np.percentile(land, 99) if len(land) else 0.0
    if top < 1:
        top = max(np.nanpercentile(raster.values, 99), 1.0)
    image = axes.imshow(
        raster.values, origin="lower", extent=(west, east, south, north), cmap="YlGnBu", vmin=0,
        vmax=top, interpolation="nearest",
    )  # fmt: skip
    extend = "max" if np.nanmax(raster.values) > top else "neither"
    figure.colorbar(
        image, ax=axes, label="mm" if years else "mm per year", extend=extend, shrink=0.8
    )
    axes.set_title("Recharge, with channel losses", loc="left")
    axes.set(xlabel="x (km)", ylabel="y (km)", facecolor="#e8e8e8")
    if raster.is_geographic:
        squeeze = np.cos(np.radians((south + north) / 2))
        axes.set(xlabel="degrees east", ylabel="degrees north", aspect=1 / squeeze)
    axes.ticklabel_format(useOffset=False)


def _recharge_so_far(axes: Axes, series: pd.DataFrame) -> None:
    axes.plot(series["recharge"].cumsum(), color=_BLUE)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    axes.set_title("Recharge since the start", loc="left")
    axes.set_ylabel("mm")


def _recharge_by_month(axes: Axes, series: pd.DataFrame, days: float) -> None:
    steps_a_month = len(series) / days * DAYS_PER_YEAR / 12
    monthly = series["recharge"].groupby(series.index.month).mean() * steps_a_month
    axes.bar(monthly.index, monthly, color=_BLUE)
    axes.set_xticks(range(1, 13), list("JFMAMJJASOND"))
    axes.set_title("Mean recharge through the year", loc="left")
    axes.set_ylabel("mm per month")


def _balance(axes: Axes, summary: Mapping[str, Any]) -> None:
    for lines, colour, label in zip(
        balance_lines(summary), (_BLUE, _GREY), ("in, out and stored", "on the way"), strict=True
    ):
        main = [line for line in lines if not line.is_part]
        names, values = [line.label for line in main], [line.mm for line in main]
        bars = axes.barh(names, values, color=colour, label=label)
        axes.bar_label(bars, fmt="{:z,.1f}" if shown_years(summary) else "{:z,.0f}", padding=3)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.margins(x=0.1)
    axes.set_title(f"Balance (closure error {summary['closure_error']:.0e})", loc="left")
    axes.set_xlabel("mm" if shown_years(summary) else "mm per year")
    axes.legend(frameon=False, loc="lower right")
