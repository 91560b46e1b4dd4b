"""Options that mean the same in every command."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

INPUT = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def _together(*options: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


window_and_group_options = _together(
    click.argument("vectors", type=INPUT),
    click.argument("dated", type=INPUT),
    click.option("--start", default=1875, help="First grid year."),
    click.option("--end", default=1940, help="Last year of the window."),
    click.option("--step", default=5, type=click.IntRange(1), help="Years between states."),
    click.option(
        "--group",
        "groups",
        multiple=True,
        default=("Russia", "France", "Germany", "Austria"),
        help="A country, or 'Name=Country;Country'. Repeat for each group.",
    ),
    click.option("--rest", default="Others", help="The group of all other countries; '' for none."),
    click.option(
        "--top",
        default=0,
        type=click.IntRange(0),
        help="Take the N most frequent countries as groups, in place of --group.",
    ),
    click.option("--by", default="country", help="The column of DATED that groups are made from."),
)

projection_options = _together(
    window_and_group_options,
    click.option(
        "--train-end",
        default=0,
        help="Last training year. 0: 1925 if the window holds it, else the window's end.",
    ),
    click.option(
        "--components",
        default=23,
        type=float,
        help="How many principal components, or below 1 the share of variance to keep.",
    ),
    click.option("--pca/--no-pca", default=True, help="Project on principal components."),
    click.option("--scale/--no-scale", default=True, help="Min-max scale and clip to 0..1."),
    click.option(
        "--strict/--no-strict",
        default=False,
        help="Fit PCA and scaling on the training years alone.",
    ),
    click.option(
        "--unit",
        default="piece",
        type=click.Choice(["piece", "work"]),
        help="What counts as one observation.",
    ),
)

filter_options = _together(
    click.option("--Q", "--q", "Q", default=0.0005, help="Variance that a state gains a step."),
    click.option("--R0", "--r0", "R0", default=0.01, help="Variance of one observation."),
    click.option(
        "--bin-years",
        default=1,
        type=click.IntRange(1),
        help="Years pooled into one step of the filter.",
    ),
    click.option(
        "--estimate/--no-estimate",
        default=False,
        help="Use the maximum-likelihood Q and R0 of the training years.",
    ),
)
