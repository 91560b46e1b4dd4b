"""Compare models on held-out times, and from a rolling origin, against simple baselines."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs

from opdyn._shared.results import Result
from opdyn._shared.writing import StrPath, write_json, write_table
from opdyn.arrays import Flags, Floats
from opdyn.checks import as_floats, check_steps
from opdyn.errors import OpdynError, TooLittleData
from opdyn.evaluation.candidates import (
    Label,
    each_warning_once,
    schemes,
    trajectory,
)
from opdyn.evaluation.holdout import error_table, training_origin
from opdyn.evaluation.rolling import rolling_skill
from opdyn.evaluation.skill import on_common_ground, skill_rows
from opdyn.evaluation.summary import metrics_document
from opdyn.frames import labelled, nullable, product
from opdyn.models.base import Model
from opdyn.models.describe import align
from opdyn.models.influence import InfluenceModel
from opdyn.panel import Panel, path_frame
from opdyn.timeline import Time

MAX_FORECAST_ROWS = 20_000_000
TABLES = ("influence", "susceptibility", "errors", "skill", "forecasts")


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """What `compare` found, as polars tables.

    Attributes:
        models: the models fitted up to `train_end`, by (name, weighting).
        errors: a row for each model, weighting and evaluation scheme.
        skill: RMSE and skill by design (holdout, rolling), states (all, new) and horizon.
        forecasts: observed and recursively predicted values.

    Example:
        >>> import opdyn
        >>> truth = opdyn.DeGroot.from_weights([[0.9, 0.1], [0.4, 0.6]])
        >>> found = opdyn.compare(truth.simulate([0.0, 1.0], steps=8), models=["degroot"])
        >>> round(found.influence.filter(target="1", source="0")["weight"].item(), 3)
        0.4
    """

    train_end: Time
    models: dict[Label, Model]
    errors: pl.DataFrame
    skill: pl.DataFrame
    forecasts: pl.DataFrame

    @property
    def influence(self) -> pl.DataFrame:
        """model, weighting, target, source, weight (null if not identified), identified."""
        frames = {label: model.to_frame() for label, model in self._networks().items()}
        return _stack(frames) if frames else _empty(("target", "source"), ("weight",))

    @property
    def susceptibility(self) -> pl.DataFrame:
        """model, weighting, agent, susceptibility, stubbornness, identified."""
        networks = self._networks().items()
        frames = {label: _susceptibilities(m) for label, m in networks if m._anchored}
        return _stack(frames) if frames else _empty(("agent",), ("susceptibility", "stubbornness"))

    def save(self, folder: StrPath) -> None:
        """Write the five tables as CSV files of their names, and metrics.json."""
        for name in TABLES:
            write_table(getattr(self, name), Path(folder, f"{name}.csv"))
        metrics = metrics_document(self.influence, self.susceptibility, self.errors, self.skill)
        write_json(metrics, Path(folder, "metrics.json"), indent=1)

    def _networks(self) -> dict[Label, InfluenceModel]:
        return {label: m for label, m in self.models.items() if isinstance(m, InfluenceModel)}

    def __repr__(self) -> str:
        rolling = self.skill.filter(design="rolling", states="all", horizon="1")
        keys = ["model", "weighting", "evaluation"]
        shown = self.errors.join(
            rolling.select(*keys, rolling_skill="skill"), keys, "left", maintain_order="left"
        ).select(*keys, "rmse_train", "rmse_test", "skill", "rolling_skill")
        if shown["evaluation"].n_unique() == 1:
            shown = shown.drop("weighting", "evaluation")
        if not rolling.height:
            shown = shown.drop("rolling_skill")
        rows = [shown.columns] + [list(map(_cell, shown.columns, row)) for row in shown.rows()]
        heading = f"Trained up to {self.train_end}. Skill above 0 beats persistence."
        return "\n".join([heading, *align(rows)])


def compare_models(
    panel: Panel,
    train_end: Time | None,
    unfitted: dict[Label, Model],
    weights: Floats | None,
    counts: Any,
    horizon: int,
    origins: int,
) -> Comparison:
    """Fit and score `unfitted`, which includes the baselines."""
    check_steps(horizon)
    if not isinstance(origins, int) or origins < 0:
        raise OpdynError(f"origins must be a whole number, 0 or more, not {origins!r}.")
    origin = training_origin(panel, train_end)
    evaluations = schemes(len(panel.dimensions), weights)
    subsets = _subsets(panel, counts)
    if panel.values.size * len(unfitted) > MAX_FORECAST_ROWS:
        raise OpdynError(
            f"The table of forecasts would have over {MAX_FORECAST_ROWS:,} rows. Compare fewer "
            "models, or use less data."
        )

    train = panel.window(0, origin + 1)
    with each_warning_once():
        fitted = {label: model.fit(train) for label, model in unfitted.items()}
    paths = {label: trajectory(model, panel, origin) for label, model in fitted.items()}
    held_out = {label: (path - panel.values)[:, origin + 1 :] for label, path in paths.items()}
    held_out = on_common_ground(held_out)
    if np.isnan(held_out["persistence", "none"]).all():
        raise TooLittleData(
            f"Nothing after {train.times[-1]} can be both forecast and checked, because values "
            "are missing at that time or after it. Choose another end of training."
        )
    skill = skill_rows(
        "holdout", held_out, evaluations, {n: k[:, origin + 1 :] for n, k in subsets.items()}
    )
    skill += rolling_skill(panel, unfitted, evaluations, subsets, horizon, origins)
    return Comparison(
        train.times[-1],
        fitted,
        error_table(panel, origin, fitted, paths, held_out, evaluations),
        pl.DataFrame(skill).with_columns(cs.float().fill_nan(None)),
        _stack({label: path_frame(panel, path, origin) for label, path in paths.items()}),
    )


def _subsets(panel: Panel, counts: Any) -> dict[str, Flags]:
    shape = panel.values.shape[:3]
    subsets = {"all": np.ones(shape, dtype=bool)}
    if counts is None:
        return subsets
    counts = as_floats(counts, "counts")
    if counts.shape not in (shape, shape[1:]):
        raise OpdynError(f"counts must be (time, agent), {shape[1:]}, not {counts.shape}.")
    return subsets | {"new": np.broadcast_to(counts > 0, shape)}


def _susceptibilities(model: InfluenceModel) -> pl.DataFrame:
    known = model.susceptibility_identified_
    shares = np.where(known, model.susceptibility_, np.nan)
    return product(agent=model.agents_).with_columns(
        nullable("susceptibility", shares), nullable("stubbornness", 1 - shares), identified=known
    )


def _stack(frames: dict[Label, pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(labelled(frame, model=m, weighting=w) for (m, w), frame in frames.items())


def _empty(names: tuple[str, ...], numbers: tuple[str, ...]) -> pl.DataFrame:
    texts = [(name, pl.String) for name in ("model", "weighting", *names)]
    floats = [(name, pl.Float64) for name in numbers]
    return pl.DataFrame(schema=[*texts, *floats, ("identified", pl.Boolean)])


def _cell(column: str, value: Any) -> str:
    if not isinstance(value, float):
        return value or ""
    return f"{value:.3f}" if column.endswith("skill") else f"{value:#.4g}"
