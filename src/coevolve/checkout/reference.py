"""Writes docs/reference/settings.md from the settings' declarations."""

import json
from itertools import groupby
from typing import Any

import click

from coevolve.core.settings import declared

_HEAD = """\
# Settings

`coevolve pipeline` writes this page from the code. A default holds where nothing is given, and a
checkout's [params.yaml](../../params.yaml) gives some settings other values.
[Parameters and tables](parameters.md) says where settings go.
"""


def settings_page() -> str:
    lines = [_HEAD]
    for section, settings in groupby(declared(), lambda each: each[0].rpartition(".")[0]):
        lines += [
            f"## {section or 'Corpora'}",
            "",
            "| Setting | Default | Meaning |",
            "|---|---|---|",
        ]
        for name, each, default in settings:
            shown = "unset" if default is None else f"`{json.dumps(default, ensure_ascii=False)}`"
            lines.append(f"| `{name}` | {shown} | {_meaning(each.metadata['option'])} |")
        lines.append("")
    return "\n".join(lines)


def _meaning(option: dict[str, Any]) -> str:
    text: str = " ".join(option["help"].split())
    if isinstance(kind := option.get("type"), click.Choice):
        text += (
            f" {'Any' if option['multiple'] else 'One'} of: {', '.join(map(str, kind.choices))}."
        )
    return text
