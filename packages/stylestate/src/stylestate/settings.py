"""The sections of settings that this package's functions and commands take.

Example:
    >>> import stylestate
    >>> kalman = stylestate.settings.Kalman(Q=0.001)
    >>> kalman.Q, kalman.R0
    (0.001, 0.01)
"""

import math
from dataclasses import dataclass

from click import Choice, IntRange

from stylestate._shared.declaring import setting
from stylestate.errors import StylestateError

KINDS = (
    "bootstrap",
    "null",
    "without_work",
    "without_composer",
    "years",
    "Q",
    "confident",
    "sourced",
)


@dataclass(frozen=True)
class Years:
    start: int = setting(1875, "First grid year.")
    end: int = setting(1940, "Last year of the window.")
    step: int = setting(5, "Years between states.", IntRange(1))
    train_end: int = setting(
        0,
        "Later states are held out. 0: 1925 if the window holds that year, else its end.",
    )


@dataclass(frozen=True)
class Groups:
    group: tuple[str, ...] = setting(
        ("Russia", "France", "Germany", "Austria"),
        "For each group, a country or 'Name=Country;Country'.",
    )
    rest: str = setting("Others", "The group of all other countries; '' for none.")
    top: int = setting(
        0, "Above 0, take that many of the most frequent countries as the groups.", IntRange(0)
    )
    by: str = setting("country", "The column that groups are made from, such as composer.")


@dataclass(frozen=True)
class Pca:
    components: float = setting(
        23, "How many principal components, or below 1 the share of variance to keep.", float
    )


@dataclass(frozen=True)
class Space:
    pca: bool = setting(True, "Project on principal components.")
    scale: bool = setting(True, "Min-max scale and clip to 0..1.")
    strict: bool = setting(False, "Fit PCA and scaling on the training years alone.")
    unit: str = setting("piece", "What counts as one observation.", Choice(["piece", "work"]))


@dataclass(frozen=True)
class Kalman:
    Q: float = setting(0.0005, "Variance that a state gains a step.", float, "--q")
    R0: float = setting(0.01, "Variance of one observation.", float, "--r0")
    bin_years: int = setting(1, "Years pooled into one step of the filter.", IntRange(1))
    estimate: bool = setting(False, "Use the maximum-likelihood Q and R0 of the training years.")

    def __post_init__(self) -> None:
        if not (math.isfinite(self.Q) and self.Q >= 0):
            raise StylestateError(
                f"Q is {self.Q}; give a variance of 0 or more, such as {Kalman.Q}."
            )
        if not (math.isfinite(self.R0) and self.R0 > 0):
            raise StylestateError(f"R0 is {self.R0}; give a variance above 0, such as {Kalman.R0}.")


@dataclass(frozen=True)
class Resample:
    kind: tuple[str, ...] = setting(
        (), "The kinds of replicate to make. By default, all.", Choice(KINDS)
    )
    replicates: int = setting(
        1000, "Bootstrap replicates, and as many with no influence.", IntRange(0)
    )
    year_replicates: int = setting(
        200, "Replicates with years redrawn within their ranges.", IntRange(0)
    )
    cluster: str = setting("work", "What the bootstrap draws whole.", Choice(["work", "composer"]))
    sweep: tuple[float, ...] = setting(
        (0.00001, 0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01),
        "The values of Q to try.",
    )
    refit: str = setting(
        "",
        "Fit PCA and scaling anew to each replicate, from this table of vectors. Slower.",
        metavar="VECTORS",
    )
    seed: int = setting(0, "Seed of the random kinds.", IntRange(0))
    jobs: int = setting(1, "Workers; 0 or -1 for one a core.")
