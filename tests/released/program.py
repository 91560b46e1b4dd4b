"""A user's program, and a way to describe the public interface.

To keep a release's promises under test, run this file with that release's code on PYTHONPATH:

    python -m tests.released.program CHECKOUT_OF_THE_RELEASE tests/released/COMMIT

It stores what the release wrote from made-up scores, with its settings and its interface.
"""

import contextlib
import importlib
import inspect
import json
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import click
import numpy as np
import polars as pl

from tests import stress
from tests.sample_collection import write_collection

PACKAGES = ("heritage_data", "chordrep", "stylestate", "opdyn", "coevolve")
WINDOW = "--start 1900 --end 1960 --step 4 --train-end 1948 --top 3"
TRAINING = (
    "chordrep train sequences/target.parquet --chord-table sequences/chord_table.csv --steps 2 "
    "--layers 1 --heads 2 --hidden 8 --intermediate 8 --length 32 --state '' --out encoder",
    "chordrep era-train notes.parquet --labels eras.csv --folds 2 --min-composers 2 --window 8 "
    "--hidden 4 --steps 3 --jobs 1 --out eras.safetensors",
)
# Each reads what an earlier one stored. Its last word is what it writes.
COMMANDS = (
    "heritage-data partition corpora --target mine --out roles",
    "heritage-data export roles --min-count 1 --vocabulary vocabulary.txt --out sequences",
    "heritage-data check annotations --out checked.csv",
    "heritage-data date corpora/mine.parquet --annotations annotations --out dated.parquet",
    *TRAINING,
    "chordrep embed sequences/target.parquet --encoder encoder --precision fp32 "
    "--out vectors.parquet",
    "chordrep era-score notes.parquet --classifier eras.safetensors --out probabilities.csv",
    f"stylestate project vectors.parquet dated.parquet {WINDOW} --components 3 --means means.csv "
    "--out observations.parquet",
    "stylestate filter observations.parquet --Q 0.001 --out states.csv",
    "stylestate resample observations.parquet --kind bootstrap --kind null --replicates 20 "
    "--out replicates.parquet",
    "opdyn compare states.csv --train_end 1948 --no-plots --out fit",
    "opdyn test-edges means.csv --train-end 1948 --draws 199 --out tests",
    "opdyn edges replicates.parquet --influence fit/influence.csv --tests tests --train-end 1948 "
    "--out edges.csv",
)
MODELS = ("DeGroot", "FriedkinJohnsen", "StateDependentDeGroot", "VAR", "Persistence")
_ANNOTATIONS = {
    "works": "work_id,composer,title,year,date_kind,source,confidence,notes\n"
    "unheard,Anonymous 0A,Unheard,1901-1903,composition,model-labelled,low,\n",
    "composers": "composer,born,died,country,source,notes\n"
    "Anonymous 0A,1870,1965,Sweden,model-labelled,\n",
    "migrations": "composer,year,country,source,notes\nAnonymous 0A,1930,Norway,model-labelled,\n",
}


def run(command):
    program, *words = shlex.split(command)
    importlib.import_module(f"{program.replace('-', '_')}.cli").main(words, standalone_mode=False)


def interface():
    """Each exported name's parameters, and each command's options, with their defaults."""
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in getattr(module, "__all__", ()):
            found[f"{package}.{name}"] = _parameters(value := getattr(module, name))
            if inspect.isclass(value) and not issubclass(value, BaseException):
                for member in (member for member in dir(value) if member[0] != "_"):
                    found[f"{package}.{name}.{member}"] = _parameters(getattr(value, member))
        group = importlib.import_module(f"{package}.cli").main
        for name in group.list_commands(context := click.Context(group)):
            found[f"{package} {name}"] = _options(group.get_command(context, name))
    return found


def _parameters(value):
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {
        each.name: [
            None if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else place,
            "required" if each.default is each.empty else repr(each.default),
        ]
        for place, each in enumerate(parameters)
    }


def _options(command):
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    return {
        str(arguments.index(each)) if each in arguments else flag: [
            None,
            "required" if each.required else repr(each.to_info_dict()["default"]),
        ]
        for each in command.params
        for flag in (*each.opts, *each.secondary_opts)
    }


def _write_inputs():
    write_collection(Path())
    run("heritage-data collect scores --sheet list.csv --no-cache --out corpora/mine.parquet")
    run("heritage-data profile corpora/mine.parquet --out profiles.parquet")
    shutil.rmtree("scores")
    Path("list.csv").unlink()
    Path("annotations").mkdir()
    for name, text in _ANNOTATIONS.items():
        Path("annotations", f"{name}.csv").write_text(text)
    roots = ("C", "Cs", "D", "Eb", "E", "F", "Fs", "G", "Ab", "A", "Bb", "B")
    Path("vocabulary.txt").write_text("".join(f"{r}{q}\n" for r in roots for q in ("", "min", "7")))
    pitches = np.random.default_rng(0).integers(48, 72, (8, 16)).tolist()
    notes = {"piece_id": list("abcdefgh"), "composer": list("ABCDEFGH"), "unit": ["quarters"] * 8}
    starts = [[float(beat) for beat in range(16)]] * 8
    pl.DataFrame(notes | {"start": starts, "pitch": pitches}).write_parquet("notes.parquet")
    eras = {"piece_id": notes["piece_id"], "era": ["Baroque", "Modern"] * 4}
    pl.DataFrame(eras).write_csv("eras.csv")


def _write_study(archive):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        stress.write_scores(Path())
        run(f"coevolve {' '.join(stress.COMMAND)}")
        shutil.make_archive(archive, "zip", "o")


def record(checkout, folder):
    import opdyn

    shutil.copytree(checkout / "studies", folder / "studies", ignore=shutil.ignore_patterns("*.py"))
    shutil.copy(checkout / "params.yaml", folder)
    with contextlib.chdir(folder):
        lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in interface().items())
        Path("interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
        _write_inputs()
        for command in COMMANDS:
            run(command)
        Path("models").mkdir()
        for name in MODELS:
            model = getattr(opdyn, name)().fit(opdyn.read_panel("states.csv"))
            model.save(f"models/{name}.json")
            model.forecast(2).write_csv(f"models/{name}.csv")
        # On working days, a model is stored in its second format.
        days = [f"2024-01-{day:02}" for day in (1, 2, 3, 4, 5, 8, 9, 10, 11, 12)]
        values = np.random.default_rng(0).random((2, len(days)))
        model = opdyn.DeGroot().fit(pl.DataFrame({"date": days, "a": values[0], "b": values[1]}))
        model.save("models/working_days.json")
        model.forecast(2).write_csv("models/working_days.csv")
    _write_study(str(folder / "study"))


if __name__ == "__main__":
    record(*(Path(name).resolve() for name in sys.argv[1:]))
