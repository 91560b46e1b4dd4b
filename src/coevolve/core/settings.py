"""Every setting of a study. A section that a package takes is declared in that package."""

from collections.abc import Iterator, Mapping
from dataclasses import Field, dataclass, field, fields, is_dataclass
from typing import Any

from click import Choice, FloatRange, IntRange

import chordrep
import heritage_data
import stylestate
from coevolve.core._shared.declaring import setting

EMBEDDINGS, PROFILES = "build/embeddings.parquet", "build/profiles.parquet"
_FACETS = ("harmony", "melody", "rhythm", "texture")
_SHARE = FloatRange(0, 1, min_open=True, max_open=True)


def _entries(default: type, help: str, *keys: str) -> Any:
    """A setting whose entries the user names. Each must have the `keys`."""
    return field(default_factory=default, metadata={"option": {"help": help}, "keys": keys})


def _year_or_none(text: str) -> int | str:
    try:
        return text and int(text.removesuffix(".0"))
    except ValueError:
        raise ValueError(f"{text!r} is no year") from None


@dataclass(frozen=True)
class Roles(heritage_data.settings.Roles):
    reference: str = setting(
        "", "A corpus, such as bundled, in which the target finds precedents too."
    )


@dataclass(frozen=True)
class Dating(heritage_data.settings.Dating):
    only: str = setting("", "A Parquet table whose piece_id column picks the pieces to date.")


@dataclass(frozen=True)
class Phase(chordrep.settings.Training):
    seed: int | None = setting(None, "In place of encoder.seed.", IntRange(0))
    precision: str | None = setting(None, "In place of encoder.precision.", str)
    device: str | None = setting(None, "In place of encoder.device.", str)


@dataclass(frozen=True)
class Pretraining(Phase):
    start: str = setting("", "Go on from this checkpoint: a folder or a hub id.")


@dataclass(frozen=True)
class Adapting(Phase):
    model: str = setting("", "Use this model's recipe, and not that of the weights.")
    chord_table: str = setting("", "Each token's notes, in place of the checkpoint's own.")


@dataclass(frozen=True)
class Encoder(chordrep.settings.Computing):
    checkpoint: str = setting(
        "",
        "Embed with this encoder, a folder or a hub id, and train none. Needs coevolve[encoder].",
        metavar="CHECKPOINT",
    )
    released: bool = setting(True, "Use the released encoder where the settings are its own.")
    compare: chordrep.settings.Candidates = chordrep.settings.Candidates()
    size: chordrep.settings.Size = chordrep.settings.Size()
    pretrain: Pretraining = Pretraining(steps=220, epochs=3, batch_size=64, span=24, held_out=0.2)
    adapt: Adapting = Adapting(epochs=3, batch_size=64, span=24, held_out=0)
    evaluate: chordrep.settings.Scoring = chordrep.settings.Scoring(max_chords=126)


@dataclass(frozen=True)
class Embedding(chordrep.settings.Pooling):
    vectors: str = setting(
        EMBEDDINGS, f"What the matrices rest on: these, {PROFILES} or your own table."
    )
    facets: tuple[str, ...] = setting(
        _FACETS, "The parts of the style profile to use.", Choice(_FACETS, case_sensitive=False)
    )


@dataclass(frozen=True)
class Inference:
    draws: int = setting(9999, "Changes nothing, since the test draws no random numbers.")
    seed: int = setting(
        0, "Of the precedents' resamples, the shuffles and the null fits.", IntRange(0)
    )
    level: float = setting(0.9, "Of the intervals and the null ranges.", _SHARE)
    fdr: float = setting(
        0.05, "The false-discovery rate at which an edge or a change is supported.", _SHARE
    )


@dataclass(frozen=True)
class Sensitivity:
    split: int | str = setting(
        1900, "Fit the weights again before and after this year; '' for no split.", _year_or_none
    )


@dataclass(frozen=True)
class MidiSpace(stylestate.settings.Space):
    components: float | None = setting(None, "In place of pca.components.", float)


@dataclass(frozen=True)
class Midi:
    classifiers: tuple[str, ...] = setting(
        (), "`make midi` sets [bilstm]. Empty with vectors of your own."
    )
    designs: list[dict[str, Any]] = _entries(
        list, "Each like {name: top, top: 8}; top 0 is the study's own groups.", "name", "top"
    )
    corpus: str = setting(
        "bundled", "Whose notes to read.", Choice(heritage_data.settings.NOTE_CORPORA)
    )
    vectors: str = setting(
        "results/midi/probabilities.csv", "Or your own: piece_id, then a column a dimension."
    )
    dated: str = setting(
        "build/midi/target.parquet", "The year and country of each of those pieces."
    )
    seed: int = setting(0, "Of the classifier and the relabellings.", IntRange(0))
    training: chordrep.settings.EraTraining = chordrep.settings.EraTraining()
    space: MidiSpace = MidiSpace(pca=False, scale=False)
    kalman: stylestate.settings.Kalman = stylestate.settings.Kalman(bin_years=5)


@dataclass(frozen=True)
class Settings:
    downloads: tuple[str, ...] = setting(
        (), "Corpora to fetch and read; `heritage-data sources` lists them."
    )
    supplements: dict[str, str] = _entries(
        dict, "Further downloads, each less the tunes of another."
    )
    collections: dict[str, dict[str, str]] = _entries(
        dict, "Your own music: {mine: {folder: my/scores, sheet: my/list.xlsx}}.", "folder", "sheet"
    )
    collect: heritage_data.settings.Collect = heritage_data.settings.Collect()
    roles: Roles = Roles(
        target="bundled",
        pretrain=("bundled",),
        validate=("bundled",),
        alive_from=1875,
        validation_composers=(
            "Haydn, Joseph",
            "Hensel, Fanny",
            "Kinkel, Johanna",
            "Mendelssohn, Felix",
        ),
    )
    sequences: heritage_data.settings.Sequences = heritage_data.settings.Sequences()
    dating: Dating = Dating()
    encoder: Encoder = Encoder()
    embedding: Embedding = Embedding()
    window: stylestate.settings.Years = stylestate.settings.Years(train_end=1925)
    groups: stylestate.settings.Groups = stylestate.settings.Groups()
    pca: stylestate.settings.Pca = stylestate.settings.Pca()
    space: stylestate.settings.Space = stylestate.settings.Space()
    kalman: stylestate.settings.Kalman = stylestate.settings.Kalman()
    resample: stylestate.settings.Resample = stylestate.settings.Resample(jobs=2)
    inference: Inference = Inference()
    sensitivity: Sensitivity = Sensitivity()
    midi: Midi = field(default_factory=Midi)


def declared(section: Any = None, prefix: str = "") -> Iterator[tuple[str, Field[Any], Any]]:
    """Each setting's dotted name, its declaration and its value; by default, its default."""
    section = section or Settings()
    for each in fields(section):
        if is_dataclass(value := getattr(section, each.name)):
            yield from declared(value, f"{prefix}{each.name}.")
        else:
            yield prefix + each.name, each, plain(value)


def value_of(settings: Settings, name: str) -> Any:
    """A setting or a section by its dotted name, as YAML and JSON would hold it."""
    value: Any = settings
    for part in name.split("."):
        value = getattr(value, part)
    return plain(value)


def plain(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    kind = next((kind for kind in (bool, int, float) if isinstance(value, kind)), str)
    return None if value is None else kind(value)
