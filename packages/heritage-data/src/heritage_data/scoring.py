"""What a piece is written for, in a few classes that a study can compare within."""

import re
from collections.abc import Sequence

from heritage_data.identity.text import fold

_VOICE = re.compile(
    r"voice|vocal|\bvox|voix|\bvoc[ei]\b|\bvoz|singstimme|gesang|\bchant|\bcant(?:o|us)\b|singer"
    r"|^(?:solo )?(?:mezzo\W?)?(?:sopra?n?[oi]?|mezzo|(?:contr|c)?alt[oi]?|altus|tenor[ei]?"
    r"|barit\w*|baryton|bass[eo]?|bassus|quintus)\b[\s.\divx]*(?:solo)?$"
)
_CHOIR = re.compile(r"choir|chorus|\bchor\b|choeur|\bcoro\b|\bsatb\b")
_KEYBOARD = re.compile(
    r"pian|\bpno|\bpf|[kc]lavi|cemb|harpsi|clavec|org[ae][nl]|orgue|harmonium|keyboard|virginal"
    r"|flugel|\b(?:right|left|rechte|linke) hand|^[rl]\W?h\W?$|^pedal|^forte$"
)
_ENSEMBLE = re.compile(r"orchest|\bstrings\b|ensemble|timp|pauke|\bviolins\b|\bviolini\b")
_INSTRUMENT = re.compile(
    r"viol|cell|bratsche|geige|fiddle|gamb|bass|cb\b|fl[ouû]+t|flt|picc|recorder|oboe|hautb|[ck]lar"
    r"|fagot|sax|horn|\bcor(?:n[oie]t?)?\b|tr[ou]m[pb]|posaun|tuba|harp|harfe|arpa|g[uh]?itar|lute"
    r"|laute|mandol|banjo|accord|marimba|vibra|xylo|celest"
)
_UNNAMED = re.compile(r"(?:(?:musicxml )?part|track|staff|instr\w*|untitled|p|)[\W\d]*")
_LARGEST_CHAMBER = 9
# In order: a "piano trio" is chamber music, and a "song for voice and piano" a song.
_WORDS = {
    "choir": rf"{_CHOIR.pattern}|choral|motet|madrigal|\bmass\b|part.?song",
    "orchestra": r"orchest|symphon|sinfoni|concerto",
    "song": r"\bsongs?\b(?! without)|\blied(?:er)?\b(?! ohne)|melodie|voice|vocal",
    "chamber": r"chamber|kammer|chambre|\bduo\b|trio|quartet|quatuor|quintet|sextet|septet|octet"
    r"|(?:violin|viola|cello|flute|clarinet|oboe|horn)\w*(?:,| and| und| et| &| \+) (?:pian|klav)",
    "keyboard": rf"^(?:solo )?(?:{_KEYBOARD.pattern})\w*(?: solo| music)?$",
}


def scoring_of(instruments: Sequence[str]) -> str | None:
    """keyboard, solo, song, choir, chamber or orchestra, from the names of a score's parts."""
    names = [fold(name).strip() for name in instruments]
    named = [name for name in names if not _UNNAMED.fullmatch(name)]
    if {"s", "a", "t", "b"} <= {name.strip(". 12") for name in named}:
        return "choir"
    keyboards = sum(bool(_KEYBOARD.search(name)) for name in named)
    voices = sum(bool(_VOICE.search(name)) for name in named)
    if len(named) - keyboards > voices == sum(name in ("alto", "bass") for name in named):
        voices = 0  # Among instruments, these are a viola and a double bass.
    if voices > 2 or any(map(_CHOIR.search, named)):
        return "choir"
    if named and keyboards == len(named):
        return "keyboard"
    if len(named) > _LARGEST_CHAMBER or any(map(_ENSEMBLE.search, named)):
        return "orchestra"
    if voices:
        return "song"
    if not any(map(_INSTRUMENT.search, named)):
        return None  # Scanned scores have stray marks for names.
    # The two staves of a harp, or a guitar's tracks, bear one name.
    return "solo" if len(set(named)) == 1 and len(names) < 3 else "chamber"


def standard_scoring(text: str) -> str:
    """The class that a description such as "String quartet" means. Other text stays as it is."""
    plain = fold(text).strip()
    found = (name for name, words in _WORDS.items() if re.search(words, plain))
    return next(found, "solo" if plain == "solo" else text)
