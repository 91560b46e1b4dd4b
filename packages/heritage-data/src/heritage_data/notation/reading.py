"""What every reader of a chord file returns."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from heritage_data.errors import HeritageDataError
from heritage_data.notation.chord import Chord, UnreadableChord
from heritage_data.notation.tokens import chord_to_token

# Beyond this share of unreadable labels, a file is in some other notation.
MAX_UNREAD_SHARE = 0.2


@dataclass
class Reading:
    """The labels of one piece, and for each its chord: None for a no-chord or an unread label."""

    labels: list[str] = field(default_factory=list)
    chords: list[Chord | None] = field(default_factory=list)
    places: list[tuple[str, float]] = field(default_factory=list)  # analyses only: measure, beat
    unread: list[str] = field(default_factory=list)
    header: dict[str, str] = field(default_factory=dict)
    key: str | None = None
    remarks: list[str] = field(default_factory=list)  # what was guessed or passed over

    @classmethod
    def of(cls, labels: Iterable[str], parse: Callable[[str], Chord | None]) -> "Reading":
        reading = cls()
        for label in labels:
            reading.add(label, parse, label)
        return reading

    def add(self, label: str, parse: Callable[..., Chord | None], *arguments: object) -> None:
        """Append `label` with the chord that `parse(*arguments)` gives, or as unread."""
        self.labels.append(label)
        try:
            self.chords.append(parse(*arguments))
        except UnreadableChord:
            self.chords.append(None)
            self.unread.append(label)

    @property
    def tokens(self) -> list[str]:
        return [chord_to_token(chord) for chord in self.chords if chord]

    def complaint(self) -> str:
        """The unread labels in a sentence."""
        examples = ", ".join(repr(label[:60]) for label, _ in Counter(self.unread).most_common(5))
        return f"{len(self.unread)} of {len(self.labels)} labels cannot be read: {examples}"

    def checked(self) -> "Reading":
        """Refuse a reading that cannot stand for its piece."""
        if len(self.unread) > MAX_UNREAD_SHARE * len(self.labels):
            raise HeritageDataError(self.complaint())
        if not any(self.chords):
            raise HeritageDataError("it holds no chords")
        return self


def key_name(tonic: str, minor: bool) -> str:
    """A key as the pieces table writes it: `F# minor`, `Bb major`."""
    return f"{tonic[0].upper()}{tonic[1:].replace('-', 'b')} {'minor' if minor else 'major'}"
