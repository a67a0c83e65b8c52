"""What the studies print."""

import pandas as pd

from rambla.cli.display import new_table, show, show_notes
from rambla.coupler import Results
from rambla.studies import Study


def show_table(frame: pd.DataFrame, title: str | None = None) -> None:
    numbers = list(frame.select_dtypes("number"))
    texts = [name for name in frame if name not in numbers]
    table = new_table(*map(_heading, texts), numbers=list(map(_heading, numbers)), title=title)
    for _, row in frame.iterrows():
        figures = ["-" if pd.isna(row[name]) else f"{row[name]:z.4g}" for name in numbers]
        table.add_row(*map(str, row[texts]), *figures)
    show(table)


def _heading(name: str) -> str:
    return name.replace("_", " ").capitalize()


def show_calibration(results: Results) -> None:
    found, parameters = results.summary["calibration"], results.tables["parameters"]
    marked = parameters["parameter"] + parameters["at_bound"].map({True: " *", False: ""})
    show("")
    show_table(
        parameters.assign(parameter=marked)[["parameter", "unit", "value", "low", "high"]],
        "Fitted parameters (* at a bound)",
    )
    recharge = found["recharge_mm_per_year"]
    show(
        f"{found['runs']:,} runs took {found['seconds']:.0f} s, and {found['failed']:,} failed.",
        f"Recharge is {recharge['best']:,.1f} mm/yr. Sets that fit within "
        f"{found['near_best']['tolerance']:g} of the best give {recharge['low']:,.1f} to "
        f"{recharge['high']:,.1f}.",
    )


def show_study(study: Study) -> None:
    summary, tables = study.summary, study.tables
    show_notes(summary["notes"])
    show("")
    if summary["study"] == "sensitivity":
        show_table(tables["sensitivity"])
        show(*(f"Warning: {n} runs failed: {why}" for why, n in summary["failures"].items()))
        return
    if summary["study"] == "comparison":
        ran = tables["members"].query("status == 'ran'")
        columns = [
            "member",
            "recharge",
            "runoff",
            "evapotranspiration",
            "nse_all",
            "nse_validation",
        ]
        show_table(ran.filter(columns), "Members, in mm per year")
        show_table(tables["shares"].drop(columns="spread_mm_per_year"), "Shares of the spread")
    elif summary["study"] == "scenarios":
        whole = tables["changes"].query("zoning == '(all)' and term == 'recharge'")
        show_table(whole.filter(regex="scenario|^mm|change"), "Recharge")
    for name in ("pumping", "basins", "recessions"):
        if len(tables.get(name, ())):
            show_table(tables[name], name.capitalize())
    reasons = summary.get("refused", {}) | summary["failed"]
    show(*(f"Warning: {name} has no result: {why}" for name, why in reasons.items()))
