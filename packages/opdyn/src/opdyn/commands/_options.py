"""Options that several commands share, and what they turn into."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from opdyn.errors import OpdynError

if TYPE_CHECKING:
    from opdyn.arrays import Floats
    from opdyn.models.base import Model
    from opdyn.panel import Panel
    from opdyn.tables.table import Table

Options = dict[str, Any]
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
INFLUENCE_MODELS = ("degroot", "fj", "state_dependent")
MODEL_SETTINGS = ("dimension_weights", "mask", "fixed", "shrinkage", "anchors", "beta", "coupling")
_FILE_OPTIONS = ("decimal", "encoding", "sheet")


def _together(*decorators: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _column(*names: str, text: str, multiple: bool = False) -> Callable[[Any], Any]:
    return click.option(*names, metavar="COLUMN", multiple=multiple, help=text)


file_options = _together(
    click.option("--decimal", type=click.Choice([".", ","]), help="For ambiguous numbers."),
    click.option("--encoding", help="For text whose encoding is guessed wrongly."),
    click.option("--sheet", help="Sheet of a workbook (default: the first with a table)."),
)

where_option = click.option(
    "--where", multiple=True, metavar="COLUMN=VALUE", help="Keep only such rows."
)

table_options = _together(
    _column("--time", text="Column of years, rounds or dates, if its name is unusual."),
    _column("--agent", text="Column of agents, if its name is unusual."),
    _column(
        "--value", "values", multiple=True, text="Value column or pattern (default: the rest)."
    ),
    _column("--dimension", text="Column that names each row's dimension."),
    _column("--run", multiple=True, text="Column that tells apart trajectories sharing a matrix."),
    _column("--time-columns", multiple=True, text="Columns that are times, such as 'round_*'."),
    where_option,
    click.option(
        "--missing-code",
        "missing_codes",
        multiple=True,
        metavar="[COLUMN=]CODE",
        help="Number or word that stands for a missing value, such as -99.",
    ),
    click.option("--log/--no-log", default=False, help="Work on the values' natural logarithms."),
    click.option("--start", metavar="TIME", help="First time to use."),
    click.option("--end", metavar="TIME", help="Last time to use."),
    click.option(
        "--min-observed",
        type=click.FloatRange(0, 1),
        default=0.0,
        help="Leave out agents that are observed at less than this share of the times.",
    ),
    click.option(
        "--step", metavar="SIZE|any", help="Time between states (default: the commonest)."
    ),
    click.option("--date-format", metavar="PATTERN", help="For ambiguous dates: %d/%m/%Y."),
    file_options,
)

model_options = _together(
    click.option("--dimension-weights", type=FILE, help="Table of dimension, weight."),
    click.option("--mask", type=FILE, help="Table of target, source: the ties that may exist."),
    click.option("--fixed", type=FILE, help="Table of target, source, weight: known weights."),
    click.option("--shrinkage", type=click.FloatRange(0), default=0.0, help="Pull to self-weight."),
    click.option("--anchors", type=FILE, help="For fj: a row an agent (default: first states)."),
    click.option("--beta", type=click.FloatRange(0), help="For state_dependent (default: fitted)."),
    click.option("--coupling/--no-coupling", default=False, help="Also fit C between dimensions."),
)

plots_option = click.option("--plots/--no-plots", default=True, help="Draw the figures.")


def conditions(options: Options) -> dict[str, list[str]]:
    """The values that --where allows in each column."""
    where: dict[str, list[str]] = {}
    for condition in options["where"]:
        column, equals, value = condition.partition("=")
        if not equals:
            raise click.BadParameter(f"{condition!r} is not COLUMN=VALUE.", param_hint="--where")
        where.setdefault(column.strip(), []).append(value)
    return where


def load_panel(file: Path, options: Options, known_values: tuple[str, ...] = ()) -> "Panel":
    import numpy as np

    from opdyn.checks import listing
    from opdyn.tables.read import read_panel
    from opdyn.tables.sources import read_table

    codes: dict[str | None, list[str]] = {}
    for code in options["missing_codes"]:
        column, _, value = code.rpartition("=")
        codes.setdefault(column.strip() or None, []).append(value)
    names = "time agent values dimension run time_columns step date_format"
    given = {name: options[name] or None for name in names.split()}
    table = read_table(file, **{name: options[name] for name in _FILE_OPTIONS})
    panel = read_panel(
        replace(table, known_values=known_values),
        where=conditions(options),
        missing_codes=codes,
        log=options["log"],
        **given,
    )
    click.echo(f"Read {panel.origin}", err=True)
    with naming(file):
        panel = panel.select(start=options["start"] or None, end=options["end"] or None)

    seen = np.asarray(~np.isnan(panel.values).any(3))
    if not seen.any():
        raise OpdynError(f"{file} has no complete state. Is a value column empty?")
    enough = seen[seen.any(2)].mean(0) >= options["min_observed"]
    if enough.all():
        return panel
    if not enough.any():
        raise OpdynError(f"{file}: no agent is observed that often. Lower --min-observed.")
    agents = np.array(panel.agents)
    rare = agents[~enough]
    click.echo(f"Left out {len(rare)} of {len(agents)} agents: {listing(rare)}.", err=True)
    return panel.select(agents=agents[enough].tolist())


def load_table(file: Path, options: Options, where: bool = False) -> "Table":
    """Any other table. The file options count where it does not show these things itself."""
    from opdyn.tables.sources import read_table

    hints = {name: options[name] for name in _FILE_OPTIONS}
    table = read_table(file, hints=True, **hints)
    for column, wanted in conditions(options).items() if where else ():
        table = table.where(column, wanted)
    return table


def load_dimension_weights(panel: "Panel", options: Options) -> "Floats | None":
    from opdyn.tables.side import read_dimension_weights

    path = options["dimension_weights"]
    return read_dimension_weights(load_table(path, options), panel.dimensions) if path else None


def make_models(names: tuple[str, ...], panel: "Panel", options: Options) -> "dict[str, Model]":
    """Unfitted models, each with those of the options that it understands."""
    from opdyn.api.models import MODELS
    from opdyn.tables import side

    settings: Options = {}
    if options["mask"]:
        settings["mask"] = side.read_ties(load_table(options["mask"], options), panel.agents)
    if options["fixed"]:
        settings["fixed"] = side.read_weights(load_table(options["fixed"], options), panel.agents)
    if options["anchors"]:
        anchors = load_table(options["anchors"], options)
        settings["anchors"] = side.read_state(anchors, panel.agents, panel.dimensions)
    if options["shrinkage"]:
        settings["shrinkage"] = options["shrinkage"]
    if options["beta"] is not None:
        settings["beta"] = options["beta"]
    if options["coupling"]:
        settings["coupling"] = "fit"
    models: dict[str, Model] = {name: MODELS[name]() for name in names}
    for setting, value in settings.items():
        takers = [model for model in models.values() if setting in model.get_params()]
        if not takers:
            raise click.UsageError(f"--{setting} does not apply to {' or '.join(names)}.")
        for model in takers:
            model.set_params(**{setting: value})
    return models


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Put the file's name before errors from code that sees only its values."""
    try:
        yield
    except OpdynError as error:
        raise type(error)(f"{file}: {error}") from error
