"""Turn the bytes of a text file into text, whichever program saved it."""

import codecs
import re
import unicodedata
import warnings
from itertools import islice

from ..errors import InputError, InputWarning

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Code pages that spreadsheets save in, the commonest first, with the alphabets written in them.
_WESTERN = "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúü áâãàçéêíóôõú àèéìòù åäöé æøåé áæðéíóöúýþ"
_CENTRAL = "áčďéěíňóřšťúůýž áäčďéíľňóôšťúýž ąćęłńóśźż áéíóöőúüű ăâîşţ čćđšž äöüßé"
_CODE_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp1251": "абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґ",
    "iso8859_2": _CENTRAL,
}
_FOREIGN_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]*[^\x00-\x7f][^\x00-\x40\x5b-\x60\x7b-\x7f]*")
_PUNCTUATION = "–—‘’“”„«»…°€£§\xa0"
# Signs and units, which another code page would turn into a likely word: m³ into mł.
_SIGN = re.compile(
    r"[±×÷¼½¾‰•·†‡¢¥©¬¶¦¹²³]|[ck]?m[²³]|µ[a-zA-Z]{0,3}|[Nn]?[ºª]|[A-Za-z]+[®™†]|[¡¿][A-Z].*"
)
# Spellings that only a wrong code page gives: Ðorðe, Holmčs, Săo.
_MISSPELT = re.compile(r"^ð|[bcdfghmnpstv]č[bcdfghlmnqrs]|ăo")
# What "surrogateescape" makes of bytes that are not UTF-8.
_STRAY = re.compile("[\udc80-\udcff]")


def decode(data: bytes, name: str, encoding: str | None = None, option: str = "") -> str:
    """Decode a file's bytes. A legacy code page can only be guessed, so a guess warns.

    `option` is how the user can name the encoding, if there is a way.
    """
    encoding = encoding or wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(
            f"{encoding!r} is not an encoding. Use a name like utf-8 or cp1250."
        ) from error
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{name} is not a table or other text in {encoding}. Save it as 'CSV UTF-8'."
            ) from error
        _unpadded(data.decode("latin-1"), name)  # Binary data is refused before any guess.
        text = _decode_legacy(data.removeprefix(codecs.BOM_UTF8), name, option)
    return _unpadded(text.replace("\ufeff", ""), name)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, where a mark or the zero bytes show it."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if 0 in head[:4] or abs(even - odd) > len(head) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unpadded(text: str, name: str) -> str:
    """Some exports pad cells or the file with zeros. Anywhere else, a zero shows binary data."""
    text = text.rstrip("\0\x1a")
    if "\0" not in text:
        return text
    if re.search('\0[^\0\r\n",;\t|]', text):
        raise InputError(f"{name} is not a table or other text. Save it as 'CSV UTF-8'.")
    return text.replace("\0", "")


def _decode_legacy(data: bytes, name: str, option: str) -> str:
    escaped = data.decode("utf-8", "surrogateescape")
    strays = _words(escaped, stray=True)
    broken = len(_STRAY.findall(escaped))
    # Where the rest is UTF-8, a few stray bytes must not send the whole file to a code page.
    mixed = len(re.findall(r"[^\x00-\x7f]", escaped)) >= 2 * broken
    page = _guess(strays, None if mixed else data)
    if mixed or (page in _CODE_PAGES and _likelihood(_words(escaped, stray=False), page) < 1):
        text = _STRAY.sub(lambda stray: _raw(stray[0]).decode(page, "replace"), escaped)
    else:
        text = data.decode(page, "replace")
    first = _STRAY.search(escaped)
    row = len(re.findall("\r\n?|\n", escaped[: first.start() if first else 0])) + 1
    examples = [word.decode(page, "replace") for word in dict.fromkeys(strays)][:3]
    warnings.warn(
        f"{name}, row {row}: text that is not UTF-8 was read as {page}, giving: "
        f"{', '.join(examples)}. If that is misspelt, {option and f'give {option} or '}save the "
        "file as 'CSV UTF-8'.",
        InputWarning,
        stacklevel=3,
    )
    return text


def _raw(escaped: str) -> bytes:
    return escaped.encode("utf-8", "surrogateescape")


def _words(escaped: str, stray: bool) -> list[bytes]:
    """The first words beyond ASCII that hold a stray byte, or that hold none."""
    words = (found[0] for found in _FOREIGN_WORD.finditer(escaped))
    return [*islice((_raw(word) for word in words if bool(_STRAY.search(word)) == stray), 2000)]


def _guess(words: list[bytes], data: bytes | None) -> str:
    # Statistical detectors need running prose; a table may hold just two accented names.
    page = max(_CODE_PAGES, key=lambda page: _likelihood(words, page))
    if _likelihood(words, page) >= 0.5:
        return page
    letters = b"".join(words)
    # In Latin script, the statistics are no better than the commonest code page.
    if data and sum(byte > 127 for byte in letters) > len(letters) / 2:
        from charset_normalizer import from_bytes

        if best := from_bytes(data).best():
            return best.encoding
    return "cp1252"


def _likelihood(words: list[bytes], page: str) -> float:
    """The share of the words that the code page makes sense of."""
    likely = [_is_word(word.decode(page, "replace"), _CODE_PAGES[page]) for word in words]
    return sum(likely) / len(words) if words else 1


def _is_word(word: str, alphabets: str) -> bool:
    """Whether one language could spell this, with capitals where capitals go."""
    for part in filter(None, re.split(f"[{_PUNCTUATION}]", word)):
        if _SIGN.fullmatch(part):
            continue
        foreign = {letter for letter in part.lower() if not letter.isascii()}
        if not any(foreign <= set(alphabet) for alphabet in alphabets.split()):
            return False
        cased = part.islower() or part.isupper() or part.istitle()
        if not cased or _MISSPELT.search(part.lower()):
            return False
        cyrillic = [unicodedata.name(letter, "").startswith("CYRILLIC") for letter in part]
        if any(cyrillic) != all(cyrillic) or (
            len(foreign) > 2 and len(part) == len(foreign) > 0 and not any(cyrillic)
        ):
            return False
    # Only an apostrophe or a dash stands between two letters.
    return not re.search(r"[^\W\d][‘“”„«»…°€£§][^\W\d]", word)
