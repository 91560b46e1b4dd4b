"""A scratch copy of the repository in which a test runs the pipeline."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
from ruamel.yaml import YAML

from coevolve.checkout.studies import apply_study
from coevolve.core import params
from coevolve.steps import STEPS
from tests.documents import ROOT

# The commands are those of the environment that runs the tests, whether or not it is activated.
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
# heritage-data tests the comparison of chords, which is slow on the whole corpus.
QUICK = {"resample.replicates": 50, "resample.year_replicates": 10, "roles.content_limit": 1000}
# Real code on a model so small that it trains in a moment.
SMALL = QUICK | {
    "encoder.size": {"layers": 1, "heads": 2, "hidden": 32, "intermediate": 64, "length": 64},
    "encoder.pretrain.steps": 3,
    "encoder.pretrain.batch_size": 8,
    "encoder.adapt.steps": 2,
    "encoder.adapt.batch_size": 8,
    "encoder.evaluate.max_chords": 30,
}
_COPIED = ".dvc/config .dvc/.gitignore .dvcignore .gitignore annotations data.dvc datastore "
_COPIED += "dvc.yaml packages results/midi/README.md src studies"
_LITTER = shutil.ignore_patterns("__pycache__", "tests", "build", "*.egg-info")


def write_defaults(file):
    given = {name: value for name, value in params.DEFAULTS.items() if value is not None}
    YAML().dump(params.nest(given), file)
    return file


class Checkout:
    def __init__(self, folder, study="default", env=(), settings=SMALL):
        self.root = folder / "checkout"
        self.env = os.environ | {"PATH": PATH, "HERITAGE_DATA_CACHE": str(folder / "cache")}
        self.env |= {"DVC_SITE_CACHE_DIR": str(folder / "site"), "DVC_NO_ANALYTICS": "1"}
        self.env |= dict(env)
        for name in _COPIED.split():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, self.root / name, ignore=_LITTER)
            else:
                shutil.copy(ROOT / name, self.root / name)
        self.run("git", "init", "--quiet")
        self.run("git", "config", "user.name", "test")
        self.run("git", "config", "user.email", "test@example.org")
        # Not the workspace's params.yaml, which its owner may have changed.
        write_defaults(self.root / "params.yaml")
        apply_study(study, self.root)
        self.set(settings)
        self.commit()
        self.run("dvc", "pull", "data.dvc")

    def run(self, *command, check=True):
        result = subprocess.run(
            command, cwd=self.root, env=self.env, capture_output=True, text=True
        )
        assert not check or result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
        return result

    def commit(self):
        self.run("git", "add", "--all")
        self.run("git", "commit", "--quiet", "--allow-empty", "--no-gpg-sign", "--message", "Save")

    def set(self, settings):
        """Edit params.yaml, by dotted names."""
        yaml = YAML()
        tree = yaml.load(self.root / "params.yaml")
        for name, value in settings.items():
            *sections, key = name.split(".")
            section = tree
            for part in sections:
                section = section[part]
            assert key in section, name
            section[key] = value
        yaml.dump(tree, self.root / "params.yaml")

    def dvc(self, *arguments):
        """Run DVC, and return the stages that it ran."""
        return stages_in(self.run("dvc", *arguments).stdout)

    def steps(self, *arguments):
        """Run DVC, and return the steps that did any work."""
        lines = set(self.run("dvc", *arguments).stdout.splitlines())
        return [name for name, step in STEPS.items() if step.purpose in lines]

    def kill_in(self, stages):
        """Start the pipeline, and kill it when one of `stages` begins to write."""
        with subprocess.Popen(
            ["dvc", "repro", "--no-run-cache"],
            cwd=self.root,
            env=self.env | {"PYTHONUNBUFFERED": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        ) as process:
            output = ""
            for line in process.stdout:
                output += line
                for stage in stages.intersection(stages_in(line)):
                    before = self._outputs()
                    while process.poll() is None and self._outputs() <= before:
                        time.sleep(0.002)
                    os.killpg(process.pid, signal.SIGKILL)
                    return stage
        raise AssertionError(f"The pipeline ended before {stages}:\n{output[-3000:]}")

    def _outputs(self):
        walks = (os.walk(self.root / name) for name in ("build", "results"))
        return {(folder, file) for walk in walks for folder, _, files in walk for file in files}

    def table(self, name):
        path = self.root / name
        return pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path)


def stages_in(output):
    return re.findall(r"Running stage '([^']+)'", output)
