"""The shape of a finding."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Point:
    lead: str
    text: str
    composer: str = ""  # whom the lead opens on the map


@dataclass(frozen=True)
class Finding:
    headline: str
    text: str
    section: str = ""  # the id of the section that holds the evidence
    points: Sequence[Point] = ()


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))
