"""The weights, vocabulary and chord table that a run starts from: new, or a checkpoint's."""

import shutil
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import torch

from chordrep.checkpoints.architectures import create_model, load_model
from chordrep.checkpoints.card import model_card
from chordrep.checkpoints.folder import atomic_folder, read_json, read_record, write_record
from chordrep.checkpoints.tokenizer import read_vocabulary, write_tokenizer
from chordrep.chords.keys import Transposer
from chordrep.chords.table import FILE_NAME, ChordTable
from chordrep.chords.vocabulary import Vocabulary, is_tag
from chordrep.embedding.backends import chord_limit, read_weights
from chordrep.errors import ChordrepError, ChordrepWarning
from chordrep.network.fast import supports
from chordrep.recipe import MODELS, Recipe
from chordrep.settings import Size
from chordrep.training.corpus import Corpus
from chordrep.training.intervals import has_room
from chordrep.training.objectives import MaskedObjective, Objective, SkipGramObjective
from chordrep.training.priors import attend_to_neighbours
from chordrep.training.processes import Processes


@dataclass(frozen=True)
class Start:
    """`limit` is the most chords in a sequence; `earlier` lists the runs behind `checkpoint`."""

    model: str
    objective: Objective
    table: ChordTable | None
    limit: int
    checkpoint: Path | None
    earlier: list[dict[str, Any]]

    def save(self, out: Path, runs: list[dict[str, Any]]) -> None:
        """Write the objective's present weights as a checkpoint that has had `runs` more."""
        objective = self.objective
        record = {
            "model": self.model,
            "tokens": objective.vocabulary.size,
            "parameters": sum(
                p.numel() for name, p in objective.named_parameters() if name != "structure"
            ),
            "runs": [*self.earlier, *runs],
        }
        with atomic_folder(out) as scratch:
            objective.save(scratch)
            if self.checkpoint is None:
                write_tokenizer(objective.vocabulary, self.limit + 2, scratch)
            else:
                for path in self.checkpoint.glob("*token*.json"):
                    shutil.copyfile(path, scratch / path.name)
            if self.table:
                self.table.write(scratch / FILE_NAME)
            write_record(scratch, record)
            (scratch / "README.md").write_text(model_card(record), encoding="utf-8")


def model_of(checkpoint: Path) -> str:
    """The name of the recipe that suits a checkpoint."""
    kind = read_json(checkpoint / "config.json").get("model_type")
    return str(read_record(checkpoint).get("model", kind if kind in MODELS else "deberta"))


def recipe_of(model: str, given: dict[str, Any], size: Size, checkpoint: Path | None) -> Recipe:
    """A model's recipe with the `given` changes, less what a small network has no room for."""
    recipe = replace(MODELS[model][1], **given)
    if not recipe.intervals or "intervals" in given:
        return recipe
    config = read_json(checkpoint / "config.json") if checkpoint else {}
    if has_room(
        config.get("hidden_size", size.hidden),
        config.get("num_attention_heads", size.heads),
        config.get("intermediate_size", size.intermediate),
    ):
        return recipe
    warnings.warn(
        f"This network is too small for the key-free features that {model} builds in, so it trains "
        "without them. The default size has room for them.",
        ChordrepWarning,
        stacklevel=2,
    )
    return replace(recipe, intervals=0.0)


def prepare(
    corpus: Corpus,
    model: str,
    recipe: Recipe,
    size: Size,
    checkpoint: Path | None,
    chord_table: Path | None,
    processes: Processes,
    dtype: torch.dtype,
) -> Start:
    family = MODELS[model][0]
    if checkpoint and (family == "chord2vec") != (model_of(checkpoint) == "chord2vec"):
        raise ChordrepError(f"{checkpoint} is not a {family} checkpoint. Leave out --model.")
    if chord_table is None and checkpoint and (checkpoint / FILE_NAME).is_file():
        chord_table = checkpoint / FILE_NAME
    table = ChordTable.read(chord_table) if chord_table else None
    vocabulary = read_vocabulary(checkpoint) if checkpoint else _new_vocabulary(corpus, table)
    transposer = Transposer(vocabulary, table) if table else None
    musical = recipe.pitch_classes or recipe.intervals or recipe.transpose != "none"
    if not table and (family == "chord2vec" or musical):
        raise ChordrepError(
            "Chord2Vec, --transpose, --pitch-classes and --intervals need each chord's notes. "
            "Pass the chord_table.csv that `heritage-data export` writes as --chord-table."
        )

    torch.manual_seed(recipe.seed)
    objective: Objective
    if family == "chord2vec":
        assert transposer is not None
        hidden = read_json(checkpoint / "config.json")["hidden_size"] if checkpoint else size.hidden
        objective = SkipGramObjective(hidden, vocabulary, transposer, recipe, processes)
        if checkpoint:
            objective.load_state_dict(read_weights(checkpoint, torch.device("cpu")))
        limit = size.length - 2
    else:
        network = _masked_model(family, recipe, size, vocabulary, checkpoint)
        objective = MaskedObjective(network, vocabulary, transposer, recipe, processes, dtype)
        if checkpoint is None:
            objective.start_from_structure()
        limit = chord_limit(network.config.to_dict())
    earlier = read_record(checkpoint).get("runs", []) if checkpoint else []
    return Start(model, objective.to(processes.device), table, limit, checkpoint, earlier)


def _new_vocabulary(corpus: Corpus, table: ChordTable | None) -> Vocabulary:
    """The chord table's tokens and the corpus's section tags, or else all the corpus's tokens."""
    seen: set[str] = set()
    for chords, _ in corpus.pieces():
        seen.update(chords.split())
    return Vocabulary.of([*table.chords, *filter(is_tag, seen)] if table else seen)


def _masked_model(
    family: str, recipe: Recipe, size: Size, vocabulary: Vocabulary, checkpoint: Path | None
) -> Any:
    if checkpoint is None:
        if recipe.neighbours and family != "deberta":
            raise ChordrepError("--neighbours needs relative attention. Use a DeBERTa model.")
        if recipe.intervals and not recipe.neighbours:
            raise ChordrepError("--intervals builds on --neighbours. Pass both, or --intervals 0.")
        network = create_model(family, size, vocabulary, recipe.dropout)
        if recipe.neighbours:
            attend_to_neighbours(network)
        return network
    network = load_model(checkpoint)
    if supports(network.config.to_dict()):
        network.config.hidden_dropout_prob = recipe.dropout
        network.config.attention_probs_dropout_prob = recipe.dropout
    elif recipe.pitch_classes:
        raise ChordrepError(
            f"--pitch-classes cannot extend {checkpoint}. Leave it out, or start from a DeBERTa "
            "or RoBERTa with tied embeddings."
        )
    return network
