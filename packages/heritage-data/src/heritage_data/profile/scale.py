"""The features, in their order, and the fixed weights that put them on one scale."""

import csv
from importlib.resources import files

# Raise it with any change to a feature or to scale.csv: profiles of two versions do not compare.
PROFILE_VERSION = 1

_ROWS = csv.DictReader(files(__package__).joinpath("scale.csv").read_text("utf-8").splitlines())
WEIGHTS = {row["feature"]: float(row["weight"]) for row in _ROWS}
FEATURES = tuple(WEIGHTS)
