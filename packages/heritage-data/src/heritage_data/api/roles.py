"""The roles of corpora: the target, and what an encoder may learn from."""

from collections.abc import Mapping
from pathlib import Path

from heritage_data._shared.declaring import check
from heritage_data._shared.results import keeps_warnings
from heritage_data._shared.writing import StrPath
from heritage_data.dating.annotations import read_annotation_table
from heritage_data.errors import HeritageDataError
from heritage_data.pieces import Pieces, piece_columns
from heritage_data.roles.overlaps import Rules
from heritage_data.roles.partition import Partition, partition
from heritage_data.roles.plan import COLUMNS, Plan
from heritage_data.settings import Roles


@keeps_warnings
def partition_corpora(
    corpora: StrPath | Mapping[str, Pieces], roles: Roles, composers: StrPath | None = None
) -> Partition:
    """Give corpora their roles, and keep the roles apart.

    The target stays whole. Validation loses what it shares with the target, and training what it
    shares with either.

    Args:
        corpora: pieces tables by name, or a folder that holds them as NAME.parquet.
        roles: a `heritage_data.settings.Roles`.
        composers: composers.csv, for `roles.alive_from`.

    Returns:
        `roles` (each role's pieces), the frames `removals` and `summary`, `warnings` and
        `save(folder)`.

    Example:
        >>> import heritage_data, polars as pl
        >>> ours = pl.DataFrame({"piece_id": "a", "composer": "Holm, Ida", "chords": "C F G C"})
        >>> other = pl.DataFrame(
        ...     {"piece_id": ["b", "c"], "composer": ["Ida Holm", "Per Falk"], "chords": "D A D"}
        ... )
        >>> roles = heritage_data.settings.Roles(target="ours", pretrain=("other",))
        >>> parted = heritage_data.partition_corpora({"ours": ours, "other": other}, roles)
        >>> parted.removals["piece_id"].to_list()  # Its composer is in the target.
        ['b']
    """
    check(roles)
    lists = (roles.pretrain, roles.adapt, roles.validate, roles.validation_composers)
    # An empty name stands for "none" in params.yaml.
    pretrain, adapt, validate, validators = (
        tuple(dict.fromkeys(filter(None, names))) for names in lists
    )
    plan = Plan(roles.target, pretrain, adapt, validate, roles.alive_from, validators)
    place = "The mapping" if isinstance(corpora, Mapping) else corpora
    if not isinstance(corpora, Mapping):
        corpora = {
            file.stem: file
            for file in sorted(Path(corpora).glob("*.parquet"))
            if "." not in file.stem or file.stem in plan.names
        }
    for name in plan.names:
        if name not in corpora:
            raise HeritageDataError(
                f"{place} has no corpus {name!r} (it has: {', '.join(corpora) or 'none'}). "
                "Make it with `heritage-data ingest` or `collect`."
            )
    tables = {
        name: piece_columns(corpora[name], ("piece_id", "chords"), COLUMNS) for name in plan.names
    }
    lives = (
        read_annotation_table(Path(composers), "composers")
        if composers and roles.alive_from
        else None
    )
    rules = Rules(roles.separate_composers, roles.content_threshold, roles.content_limit)
    return partition(tables, plan, rules, lives)
