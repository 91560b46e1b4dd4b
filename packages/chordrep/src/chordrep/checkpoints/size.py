"""The size of a new transformer. The defaults are the paper's."""

from dataclasses import dataclass

from chordrep.errors import ChordrepError


@dataclass(frozen=True)
class Size:
    layers: int = 4
    heads: int = 4
    hidden: int = 256
    intermediate: int = 1024
    length: int = 256

    def __post_init__(self) -> None:
        if self.hidden % self.heads:
            raise ChordrepError(
                f"{self.heads} heads do not divide a hidden size of {self.hidden}. Change either."
            )
