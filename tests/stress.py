"""The small collection on which a study is used roughly, and the command on it."""

import os
import random
import subprocess
import sys
import time

import psutil

QUICK = "resample: {replicates: 20, year_replicates: 5}\n"
COMMAND = ["study", "scores", "--sheet", "list.csv", "--out", "o", "--params", "quick.yaml"]


def write_scores(folder, count=24, countries=("Sweden", "Norway"), prefix="s"):
    """Adds to list.csv: one piece a country every four years from 1850, by three composers each."""
    rng, rows = random.Random(prefix), []
    (folder / "scores").mkdir(parents=True, exist_ok=True)
    for i in range(count):
        records = (
            f"4{rng.choice('CEFG')}\t4{rng.choice('egab')}\t4{rng.choice('cdefg') * 2}\n"
            for _ in range(32)
        )
        text = "**kern\t**kern\t**kern\n" + "".join(records) + "*-\t*-\t*-\n"
        (folder / "scores" / f"{prefix}{i}.krn").write_text(text)
        turn, country = i // len(countries), countries[i % len(countries)]
        rows.append(
            f"{prefix}{i}.krn,Anonymous {country} {turn // 4},{1850 + turn * 4},{country}\n"
        )
    sheet = folder / "list.csv"
    sheet.write_text(
        (sheet.read_text() if sheet.exists() else "file,composer,year,country\n") + "".join(rows)
    )
    (folder / "quick.yaml").write_text(QUICK)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def start(*options, program=("-m", "coevolve"), command=COMMAND):
    return subprocess.Popen(
        [sys.executable, *program, *command, *options],
        env=os.environ | {"PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def child_of(process, mark):
    """Waits for a process whose command holds `mark`."""
    while process.poll() is None:
        for child in psutil.Process(process.pid).children(recursive=True):
            try:
                if mark in " ".join(child.cmdline()):
                    return child
            except psutil.Error:
                continue
        time.sleep(0.01)
    raise AssertionError(f"It ended without {mark}: {process.stdout.read()}")
