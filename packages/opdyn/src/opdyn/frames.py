"""Arrays with labelled axes as long polars frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from opdyn.arrays import Floats


def product(**axes: Sequence[Any]) -> pl.DataFrame:
    """Every combination of the labels, in the order of a flattened array with these axes."""
    index = np.indices([len(labels) for labels in axes.values()], np.uint32).reshape(len(axes), -1)
    columns = zip(axes.items(), index, strict=True)
    return pl.DataFrame([pl.Series(name, _one_type(labels))[at] for (name, labels), at in columns])


def _one_type(labels: Sequence[Any]) -> list[Any]:
    fractional = any(isinstance(label, float) for label in labels)
    return [float(label) for label in labels] if fractional else list(labels)


def labelled(frame: pl.DataFrame, **labels: Any) -> pl.DataFrame:
    """`frame` with constant columns put first."""
    return frame.select(*(pl.lit(value).alias(name) for name, value in labels.items()), pl.all())


def nullable(name: str, values: Floats) -> pl.Series:
    return pl.Series(name, np.ravel(values), dtype=pl.Float64, nan_to_null=True)
