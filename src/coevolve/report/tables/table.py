"""A captioned table, and its CSV and LaTeX files."""

import re
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from coevolve.core._shared.writing import FORMULA
from coevolve.report.words import MISSING, number

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After a line break, a bracket or a star would be read as its argument.
    "*": "{*}",
    "→": r"$\rightarrow$",
    "−": "$-$",
    "–": "--",
    "\n": " ",
} | {sign: f"\\{sign}" for sign in "&%$#_{}"}
_SPECIAL = re.compile("|".join(map(re.escape, _LATEX)))


def latex_text(text: str) -> str:
    return _SPECIAL.sub(lambda found: _LATEX[found[0]], text)


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    frame: pl.DataFrame
    digits: int = 3

    @property
    def numeric(self) -> list[bool]:
        return [dtype.is_numeric() for dtype in self.frame.dtypes]

    @property
    def cells(self) -> list[list[str]]:
        return [[self._text(value) for value in row] for row in self.frame.rows()]

    def _text(self, value: object) -> str:
        if isinstance(value, float):
            return number(value, self.digits)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return MISSING if value is None else str(value)

    def latex(self) -> str:
        def line(cells: list[str]) -> str:
            return " & ".join(map(latex_text, cells)) + r" \\"

        columns = "".join("r" if numeric else "l" for numeric in self.numeric)
        return "\n".join(
            [
                r"% Needs \usepackage{booktabs}",
                r"\begin{table}\centering",
                rf"\caption{{{latex_text(self.caption)}}}\label{{tab:{self.name}}}",
                rf"\begin{{tabular}}{{{columns}}}\toprule",
                line(self.frame.columns) + r" \midrule",
                *map(line, self.cells),
                r"\bottomrule\end{tabular}",
                "\\end{table}\n",
            ]
        )

    def save(self, folder: Path) -> None:
        header = pl.DataFrame([self.frame.columns], orient="row")
        guarded = pl.col(pl.String).str.replace(f"^({FORMULA})", "'${1}")
        parts = (part.with_columns(guarded) for part in (header, self.frame))
        text = "".join(part.write_csv(include_header=False) for part in parts)
        # The byte-order mark makes Excel read Dvořák as Dvořák.
        (folder / f"{self.name}.csv").write_text(text, encoding="utf-8-sig")
        (folder / f"{self.name}.tex").write_text(self.latex(), encoding="utf-8")
