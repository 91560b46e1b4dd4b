"""The docs' examples run, their commands exist, and their links lead somewhere.

`python` and `sh` blocks run, page by page, in an empty folder. `console` blocks need data or
minutes: their commands, options, files and settings are checked here, and the pipeline's tests and
scripts/check_install.py run the main ones.
"""

import importlib
import os
import re
import shlex
import subprocess
import sys

import click
import pytest

from coevolve.core.params import DEFAULTS, nest
from tests.checkout import PATH
from tests.documents import FENCE, PAGES, ROOT, blocks, shown_commands

PROGRAMS = ("coevolve", "heritage-data", "chordrep", "stylestate", "opdyn")


def pages_with(*languages):
    pages = [page for page in PAGES if not languages or blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=[str(p.relative_to(ROOT)) for p in pages])


@pages_with("python", "sh")
def test_the_examples_run(page, tmp_path):
    env = os.environ | {"PATH": PATH, "HERITAGE_DATA_CACHE": str(tmp_path / "cache")}
    if page.name == "notebook.md":  # It goes on from the first tutorial's first step.
        if "HERITAGE_DATA_MIRROR" not in env:
            pytest.skip("It needs the songs in HERITAGE_DATA_MIRROR.")
        subprocess.run(
            [sys.executable, ROOT / "scripts/songs.py", tmp_path / "songs"], env=env, check=True
        )
    script = ["import subprocess"]
    for language, code in blocks(page, "python", "sh"):
        shell = f"subprocess.run(['bash', '-euo', 'pipefail', '-c', {code!r}], check=True)"
        script.append(code if language == "python" else shell)
    command = [sys.executable, "-c", "\n".join(script)]
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr[-3000:]


def options_of(program, name):
    group = importlib.import_module(f"{program.replace('-', '_')}.cli").main
    command = group.get_command(click.Context(group), name)
    assert command, f"{program} has no command {name}"
    return {"--help"} | {opt for p in command.params for opt in (*p.opts, *p.secondary_opts)}


@pages_with("console")
def test_the_commands_shown_exist(page):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    params = nest(DEFAULTS)
    for line in (line for _, code in blocks(page, "console") for line in shown_commands(code)):
        program, *words = shlex.split(line, comments=True)
        if program in PROGRAMS and not words[0].startswith("-"):
            given = {word.partition("=")[0] for word in words if word.startswith("--")}
            assert given <= options_of(program, words[0]), line
        elif program == "make":
            assert words[0] in targets, line
        elif program == "python" and words[0].endswith(".py"):
            assert any((folder / words[0]).is_file() for folder in (ROOT, page.parent)), line
        for setting in re.findall(r"-S '?([\w.]+)=", line):
            section = params
            for part in setting.split("."):
                assert part in section, line
                section = section[part]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pages_with()
def test_the_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCE.sub("", page.read_text("utf-8"))):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    pages = [page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md")]
    assert [page for page in pages if f"({page}" not in readme] == []
