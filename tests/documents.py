"""The project's Markdown pages and their fenced blocks."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = sorted(
    page
    for pattern in ("README.md", "docs/**/*.md", "packages/*/README.md", "annotations/README.md")
    for page in ROOT.glob(pattern)
)
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    found = FENCE.findall(page.read_text(encoding="utf-8"))
    return [(language, code) for language, code in found if language in languages]


def shown_commands(code):
    """The commands of a `console` block."""
    return re.findall(r"^\$ (.*)", re.sub(r"\\\n\s*", "", code), re.MULTILINE)
