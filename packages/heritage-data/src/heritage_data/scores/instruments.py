"""Which instruments and staves add nothing to the harmony, and what General MIDI calls the rest."""

import re

# Of MusicXML's standard sounds, which MuseScore shares.
_UNPITCHED_SOUND = re.compile(
    r"drum\.(?!timpani)|rattle\.|wood\.|effect\.|voice\.percussion"
    r"|metal\.(?!bells\.(?:almglocken|bell-plate|carillon|chimes|church|tubular)|crotales"
    r"|musical-saw|steel-drums)"
)
_UNPITCHED_NAME = re.compile(
    r"(?:(?:snare|bass|side|tenor) )?drums?(?: ?(?:set|kit))?|snare|cymbals?|hi-?hat|tom-?toms?"
    r"|triangle|tambourine|tam-?tam|castanets|claves|congas?|bongos?|wood ?blocks?|hand ?claps?"
    r"|schlagzeug|(?:kleine|gro(?:ss|ß)e) trommel|becken|batterie|batteria|batería|gran cassa"
    r"|piatti|grosse caisse|caisse claire",
    re.IGNORECASE,
)
_OSSIA = re.compile(r"\bossia\b", re.IGNORECASE)

# By program, from 0. The variants of an instrument share its name, and synthesizers have one.
_GENERAL_MIDI = (
    "Piano*4, Electric Piano*2, Harpsichord, Clavinet, Celesta, Glockenspiel, Music Box, "
    "Vibraphone, Marimba, Xylophone, Tubular Bells, Dulcimer, Organ*4, Reed Organ, Accordion, "
    "Harmonica, Accordion, Guitar*2, Electric Guitar*6, Double Bass, Bass Guitar*5, Synthesizer*2, "
    "Violin, Viola, Cello, Contrabass, Strings*2, Harp, Timpani, Strings*4, Choir, Voice*2, "
    "Orchestra, Trumpet, Trombone, Tuba, Trumpet, French Horn, Brass*3, Saxophone*4, Oboe, "
    "English Horn, Bassoon, Clarinet, Piccolo, Flute, Recorder, Pan Flute, Bottle, Shakuhachi, "
    "Whistle, Ocarina, Synthesizer*24, Sitar, Banjo, Shamisen, Koto, Kalimba, Bagpipe, Fiddle, "
    "Shehnai, Bell, Agogo, Steel Drums"
)
PROGRAM_NAMES = tuple(
    name
    for name, _, count in (entry.partition("*") for entry in _GENERAL_MIDI.split(", "))
    for _ in range(int(count or 1))
)


def is_unpitched(sound: str, name: str) -> bool:
    """Whether an instrument has no pitch: by its standard sound, or else by its name."""
    if sound:
        return bool(_UNPITCHED_SOUND.match(sound))
    return bool(_UNPITCHED_NAME.fullmatch(name.strip(" .0123456789")))


def is_ossia(name: str) -> bool:
    return bool(_OSSIA.search(name))
