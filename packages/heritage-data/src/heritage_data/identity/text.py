"""Spelling reduced to what two catalogues would agree on."""

import re
import unicodedata
from functools import lru_cache

_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i", "♭": "-flat", "♯": "-sharp"}
    | dict.fromkeys("'’‘`´ʼʹ", "")
    | dict.fromkeys("‐‑‒–—", "-")
    | {"_": " "}
)
_CYRILLIC = str.maketrans(
    dict(zip("абвгдезиклмнопрстуфыэі", "abvgdeziklmnoprstufyei", strict=True))
    | {"ж": "zh", "х": "kh", "ц": "ts", "ч": "ch", "ш": "sh", "щ": "shch", "ю": "yu", "я": "ya"}
    | dict.fromkeys("ъь", "")
)
# Applied in order: German, French and English transliterations fall together.
_SOUNDS = [
    (re.compile(pattern), sound)
    for pattern, sound in (
        (r"t?sch|tch|sh|kh|cz", "ch"),
        (r"([aou])e", r"\1"),
        (r"ou", "u"),
        (r"(?<=[oe])ff$|w", "v"),
        (r"ph", "f"),
        (r"x", "ks"),
        (r"ck|c(?!h)", "k"),
        (r"[jy]", "i"),
        (r"(.)\1+", r"\1"),
    )
]


def fold(text: str) -> str:
    """Lower case, without accents or apostrophes, and Cyrillic in Latin letters."""
    text = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    if text.isascii():
        return text
    return "".join(c for c in text if not unicodedata.combining(c)).translate(_CYRILLIC)


@lru_cache(maxsize=65536)
def skeleton(word: str) -> str:
    """One spelling for the transliterations of a folded word: prokofiew and prokofieff agree."""
    for pattern, sound in _SOUNDS:
        word = pattern.sub(sound, word)
    return word
