"""The tables of precedents, and what the map's script needs of them."""

from functools import cached_property
from typing import Any

import polars as pl

from coevolve.report.study import Analysis
from coevolve.report.words import counted, feature_title, person, short_names, years

_PAIR = ["target", "source"]


class Precedents:
    def __init__(self, results: Analysis) -> None:
        self.folder = folder = results.within("precedents")
        self.summary = folder.summary("precedents.json")
        self.composers = folder.table("precedent_composers.csv")
        self.features = folder.table("precedent_features.parquet")
        self.works = folder.table("precedent_works.parquet")
        self.check = folder.table("precedent_check.csv")
        self.links = folder.table("precedent_links.csv").filter(pl.col("left_out").is_null())
        # Music that is no closer than the period's is no precedent, even among the first ten.
        self.pairs = results.table("precedents.csv").filter(pl.col("similarity") > 0)

    @cached_property
    def strongest(self) -> pl.DataFrame:
        """Each composer's first precedent, from the closest down. Two are paired only once."""
        pairs = self.pairs.filter(rank=1).sort("similarity", descending=True, maintain_order=True)
        couple = pl.struct(first=pl.min_horizontal(_PAIR), second=pl.max_horizontal(_PAIR))
        return pairs.filter(couple.is_first_distinct())

    @cached_property
    def best_known(self) -> pl.DataFrame:
        """Each composer's first precedent, from the composer with the most works down."""
        sizes = self.composers.select("works", target="composer")
        firsts = self.pairs.filter(rank=1).join(sizes, "target", maintain_order="left")
        return firsts.sort("works", descending=True, maintain_order=True)

    @property
    def only_teachers(self) -> bool:
        return set(self.links["kind"].str.to_lowercase()) == {"teacher"}

    @cached_property
    def pupils(self) -> str:
        """Whose links the page leads with: those on which the method was not chosen, if enough."""
        held_out = self.check.filter(pupils="held out", held_fixed="country and time")
        return "held out" if held_out["low"].is_not_null().any() else "all"

    def for_the_map(self) -> dict[str, Any]:
        """Names are given once, and then referred to by their places."""
        sides = {side: pl.format("{} ({})", f"{side}_title", f"{side}_year") for side in _PAIR}
        works = self.works.with_columns(
            title.alias(f"{side}_title") for side, title in sides.items()
        )
        titles = pl.concat([works["target_title"], works["source_title"]]).unique().sort()
        features, names = self.features["feature"].unique().sort(), self.composers["composer"]
        shared = self.features.group_by(_PAIR).agg(
            feature=_place("feature", features),
            target_deviation=pl.col("target_deviation").round(1),
            source_deviation=pl.col("source_deviation").round(1),
        )
        closest = works.group_by(_PAIR).agg(_place(f"{side}_title", titles) for side in _PAIR)
        pairs = (
            self.pairs.join(shared, _PAIR, how="left", maintain_order="left")
            .join(closest, _PAIR, how="left", maintain_order="left")
            .with_columns(pl.col(pl.Float64).round(2), *(_place(side, names) for side in _PAIR))
        )
        labels = short_names(names)
        return {
            "composers": [
                {
                    "key": row["composer"],
                    "name": person(row["composer"]),
                    "label": labels[row["composer"]],
                    "about": _about(row),
                    "works": row["works"],
                    "explained": row["is_target"],
                }
                for row in self.composers.to_dicts()
            ],
            "features": [feature_title(feature) for feature in features],
            "titles": titles.to_list(),
            "pairs": pairs.to_dict(as_series=False),
        }


def _place(column: str, names: pl.Series) -> pl.Expr:
    return pl.col(column).cast(pl.Enum(names)).to_physical()


def _about(row: dict[str, Any]) -> str:
    life = f"{row['born'] or '?'}–{row['died'] or ''}" if row["born"] or row["died"] else ""
    works = f"{counted(row['works'], 'dated work')}, {years(row['first_year'], row['last_year'])}"
    return " · ".join(filter(None, (life, row["country"], works)))
