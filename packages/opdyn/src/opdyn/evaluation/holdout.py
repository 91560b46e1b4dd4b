"""One split into training and held-out times, and the table of errors on both sides."""

import math

import polars as pl
import polars.selectors as cs

from opdyn.arrays import Floats
from opdyn.checks import listing
from opdyn.errors import TooLittleData
from opdyn.evaluation import metrics
from opdyn.evaluation.candidates import Label
from opdyn.evaluation.skill import on_common_ground, skills
from opdyn.models.base import Model
from opdyn.panel import Panel
from opdyn.timeline import Time

# Past this many held-out times, the table of errors gives only the first in columns of their own.
_TIME_COLUMNS = 12


def training_origin(panel: Panel, train_end: Time | None) -> int:
    """The position of the last training time, which must leave steps on both sides."""
    times = panel.times
    if len(times) < 3:
        raise TooLittleData(
            f"Too few steps: a comparison needs three times, and there are only {listing(times)}."
        )
    if train_end is None:
        return len(times) - 1 - math.ceil((len(times) - 1) / 4)
    origin = panel.position(train_end)
    if not 0 < origin < len(times) - 1:
        raise TooLittleData(
            f"Training up to {train_end} leaves no step to {'forecast' if origin else 'fit'}. "
            f"Choose a time from {times[1]} to {times[-2]}."
        )
    return origin


def error_table(
    panel: Panel,
    origin: int,
    fitted: dict[Label, Model],
    paths: dict[Label, Floats],
    held_out: dict[Label, Floats],
    evaluations: dict[str, Floats],
) -> pl.DataFrame:
    train = panel.window(0, origin + 1)
    recursive = on_common_ground({k: p[:, : origin + 1] - train.values for k, p in paths.items()})
    one_step = on_common_ground(
        {k: model._one_step(train)[:, :-1] - train.values[:, 1:] for k, model in fitted.items()}
    )
    later = panel.times[origin + 1 :][:_TIME_COLUMNS]
    rows = []
    for evaluation, weights in evaluations.items():
        pooled = {label: metrics.rmse(errors, weights) for label, errors in held_out.items()}
        for label, errors in held_out.items():
            by_time = {
                f"rmse_{t}": metrics.rmse(errors[:, at], weights) for at, t in enumerate(later)
            }
            rows.append(
                {
                    "model": label[0],
                    "weighting": label[1],
                    "evaluation": evaluation,
                    "mae": metrics.mae(recursive[label], weights),
                    "rmse_mean": metrics.mean_trajectory_rmse(recursive[label], weights),
                    **by_time,
                    "rmse_train": metrics.rmse(one_step[label], weights),
                    "rmse_test": pooled[label],
                    **skills(pooled, label),
                }
            )
    return pl.DataFrame(rows).with_columns(cs.float().fill_nan(None))
