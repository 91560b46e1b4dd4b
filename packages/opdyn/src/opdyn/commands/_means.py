"""The input that `test-edges` and `power` share: means, their observations, and a mask."""

from pathlib import Path
from typing import Any

import click

from opdyn._shared.writing import check_outputs
from opdyn.commands import _options as shared

SHARE = click.FloatRange(0, 1, min_open=True, max_open=True)


def means_options(command: Any) -> Any:
    for option in (
        shared.table_options,
        click.option("--train-end", metavar="TIME", help="Last time to use (default: all)."),
        click.option(
            "--mask", type=shared.FILE, help="Table of target, source: the ties that may exist."
        ),
        click.option(
            "--cluster",
            "clusters",
            metavar="COLUMN",
            multiple=True,
            help="Column of --observations whose rows are alike. Repeat for nested ones, "
            "outermost first.",
        ),
        click.option(
            "--observations", type=shared.FILE, help="Table of the rows behind the means."
        ),
    ):
        command = option(command)
    return command


def load_means(file: Path, outputs: list[Path], options: shared.Options) -> dict[str, Any]:
    """The arguments that `analyse_edges` and `power` share."""
    from opdyn.tables.side import read_ties

    observations, mask = options["observations"], options["mask"]
    if bool(options["clusters"]) != bool(observations):
        raise click.UsageError("--observations and --cluster go together: give both, or neither.")
    check_outputs([file, observations, mask], outputs)
    panel = shared.load_panel(file, options)
    return {
        "data": panel,
        "mask": read_ties(shared.load_table(mask, options), panel.agents) if mask else None,
        "observations": shared.load_table(observations, options) if observations else None,
        "cluster_by": options["clusters"],
        "train_end": options["train_end"] or None,
    }
