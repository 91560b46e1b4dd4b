"""Forecasts against observations."""

from typing import Any

import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from opdyn.frames import product
from opdyn.plots.style import MOST_LINES, colour, grid, short, styled
from opdyn.timeline import Time


@styled
def path_panels(table: pl.DataFrame, times: list[Time]) -> Figure:
    """The first dimension (and trajectory) of a forecasts table, a panel for each model.

    `times` is the whole grid, so that a line breaks where the table has no row.
    """
    first = {name: table[name][0] for name in ("run", "dimension") if name in table.columns}
    table = table.filter(**first)
    everyone = table["agent"].unique(maintain_order=True)
    agents = everyone.head(MOST_LINES).to_list()
    every = product(time=times).cast({"time": table["time"].dtype})
    textual = table["time"].dtype == pl.String
    if textual:
        position = pl.col("time").replace_strict(times, range(len(times)), return_dtype=pl.Int64)
        table, every = table.with_columns(position), every.with_columns(position)
    keys = [name for name in ("model", "weighting") if name in table.columns]
    models = table.partition_by(keys, as_dict=True)

    figure, panels = grid(len(models), (5.5, 3.2) if len(models) > 1 else (8, 4.5))
    for axes, (key, paths) in zip(panels, models.items(), strict=True):
        origin = paths.filter(phase="train")["time"].max()
        handles = []
        for index, agent in enumerate(agents):
            own = paths.filter(agent=agent)
            style = {"color": colour(index), "markersize": 3}
            axes.plot(*_series(every, own, "observed"), "o:", lw=0.8, **style)
            # A forecast sets out from the last observed training state.
            last = own.filter(phase="train").tail(1).with_columns(predicted="observed")
            for part in (own.filter(phase="train"), pl.concat([last, own.filter(phase="test")])):
                (line,) = axes.plot(*_series(every, part, "predicted"), **style)
            handles.append(line)
        if origin is not None and "test" in paths["phase"]:
            axes.axvspan(origin, paths["time"].max(), color="0.93", zorder=0)
        axes.set(title=", ".join(key), ylabel=short(first["dimension"]))
        if not table["time"].dtype.is_temporal():
            axes.xaxis.set_major_locator(MaxNLocator(7, integer=table["time"].dtype.is_integer()))
        if textual:
            names = dict(enumerate(times))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _, n=names: n.get(x, "")))
    notes = ["Dotted: observed. Solid: model."]
    if "test" in table["phase"]:
        notes.append("Shaded: forecast.")
    if len(everyone) > len(agents):
        notes.append(f"First {len(agents)} of {len(everyone)} agents.")
    if "run" in first:
        notes.append(f"Trajectory {short(first['run'])}.")
    figure.suptitle(" ".join(notes), size=9)
    figure.legend(handles, [short(a) for a in agents], loc="outside lower center", ncols=5)
    return figure


def _series(every: pl.DataFrame, rows: pl.DataFrame, column: str) -> tuple[Any, Any]:
    whole = every.join(rows, "time", "left", maintain_order="left")
    return whole["time"].to_numpy(), whole[column].to_numpy()
