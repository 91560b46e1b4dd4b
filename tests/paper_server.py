"""A loopback server with small synthetic files in the formats of the paper's four corpora.

    with serve_paper_corpora(tmp_path, drop_connections=1) as server:
        subprocess.run(["heritage-data", "ingest", "dcml", ...], env=os.environ | server.env)

The composers' names are real, so that name matching has work to do. Titles, years and chords
are made up here, and say nothing about their music.
"""

import csv
import hashlib
import io
import random
import tarfile
import threading
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from heritage_data.sources.registry import resolve

# Name, birth, death. Each group has someone aged 20 or more in every year of 1860-1940.
COMPOSERS = {
    "Germany": [("Brahms; Johannes", 1833, 1897), ("Strauss; Richard", 1864, 1949)],
    "Austria": [
        ("Bruckner; Anton", 1824, 1896),
        ("Mahler; Gustav", 1860, 1911),
        ("Webern; Anton", 1883, 1945),
    ],
    "France": [("Saint-Saens; Camille", 1835, 1921), ("Poulenc; Francis", 1899, 1963)],
    "Russia": [
        ("Tschaikowsky; Peter", 1840, 1893),
        ("Glazunov; Alexander", 1865, 1936),
        ("Shostakovich; Dmitri", 1906, 1975),
    ],
    "Norway; Denmark": [("Grieg; Edvard", 1843, 1907)],
    "Finland": [("Sibelius; Jean", 1865, 1957)],
    "Czechia": [("Smetana; Bedrich", 1824, 1884)],
}
YEARS = range(1860, 1941, 2)
DCML = {
    "corelli": "Arcangelo Corelli",
    "scarlatti_sonatas": "Domenico Scarlatti",
    "chopin_mazurkas": "Frédéric Chopin",
    "grieg_lyric_pieces": "Edvard Grieg",  # the opus numbers meet the target's
}
# Corelli also validates, so the partition must hold him out of adaptation.
WHEN_IN_ROME = ["Haydn,_Franz_Joseph", "Schubert,_Franz", "Corelli,_Arcangelo"]

_NOTES = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"]
# Figure, semitones above the tonic, Chordino quality, token suffix, DCML chord tones.
_CHORDS = [
    ("I", 0, "maj", "", "0, 4, 1"),
    ("ii", 2, "min", "min", "2, -1, 3"),
    ("iii", 4, "min", "min", "4, 1, 5"),
    ("IV", 5, "maj", "", "-1, 3, 0"),
    ("V", 7, "maj", "", "1, 5, 2"),
    ("V7", 7, "maj_min7", "7", "1, 5, 2, -1"),
    ("vi", 9, "min", "min", "3, 0, 4"),
    ("viio", 11, "dim", "dim", "5, 2, -1"),
    ("V7/V", 2, "maj_min7", "7", "2, 6, 3, 0"),
    ("bVI", 8, "maj", "", "-4, 0, -3"),
]


def _progression(rng):
    weights = [rng.uniform(0.3, 1) for _ in _CHORDS]
    return rng.randrange(12), rng.choices(_CHORDS, weights, k=rng.randint(40, 60))


def _table(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue().encode()


def _cross_era(rng):
    columns = "Class Filename CrossEra-ID Instrumentation Key Mode Composer CompLifetime Country"
    annotations = [[*columns.split(), ""]]  # some copies end every line with a comma
    years = [[*columns.split(), "work_year", "year_source", "year_confidence", "year_notes"]]
    chords = []
    opus = Counter()
    for country, composers in COMPOSERS.items():
        for name, born, died in composers:
            for year in (year for year in YEARS if born + 20 <= year <= died):
                opus[name] += 1
                track = f"CrossEra-{len(annotations):04}"
                tonic, progression = _progression(rng)
                file = f"{track}_{name.partition(';')[0]}_test_piece_op._{opus[name]}_1_allegro.mp3"
                row = ["piano_romantic", file, track, "piano", _NOTES[tonic], "major"]
                row += [name, f"{born}-{died}", country]
                annotations.append([*row, ""])
                text = f"{year - 1}-{year}" if year % 10 == 4 else str(year)
                years.append([*row, text, "made up", rng.choice(["high", "medium"]), ""])
                chords.append([f"piano_romantic/{file}", 0.0, "N"])
                chords += [
                    ["", 0.5 + beat, f"{_NOTES[(tonic + step) % 12]}_{quality}"]
                    for beat, (_, step, quality, _, _) in enumerate(progression)
                ]
    table = _table(chords, quoting=csv.QUOTE_NONNUMERIC)
    return {
        "cross-era-annotations": _table(annotations),
        "cross-era-years": _table(years),
        "cross-era-chords": {"cross-era_chords-chordino/piano_romantic.csv": table},
    }


def _chordonomicon(rng):
    columns = "id chords release_date genres decade rock_genre artist_id main_genre"
    rows = [[*columns.split(), "spotify_song_id", "spotify_artist_id"]]
    for number in range(1, 201):
        tonic, progression = _progression(rng)
        words = [_NOTES[(tonic + c[1]) % 12].replace("#", "s") + c[3] for c in progression]
        words[20:20] = ["<chorus_1>", "Cs/" if number == 7 else "Gsmin"]
        chords = " ".join(["<verse_1>", *words])
        rows.append(
            [number, chords, "2001-01-01", "'a' 'b'", 2000.0, "", "artist_1", "pop", "", ""]
        )
    return {"chordonomicon": _table(rows)}


def _dcml(rng):
    archives = {}
    for collection, composer in DCML.items():
        columns = "piece composer workTitle workNumber movementNumber movementTitle composed_end"
        metadata, files = [columns.split()], {}
        for opus in (1, 301, 302, 303):
            for movement in (1, 2, 3):
                piece = f"op{opus:02}n{movement:02}"
                metadata.append([piece, composer, "Sketches", f"Op. {opus}", movement, "Largo", ""])
                tonic, progression = _progression(rng)
                columns = "mn mn_onset timesig label globalkey localkey numeral chord_tones"
                rows = [[*columns.split(), "added_tones", "root"]]
                for bar, (figure, _, _, _, tones) in enumerate(progression, 1):
                    numeral = figure.partition("/")[0].rstrip("7o")
                    root = tones.partition(",")[0]
                    rows.append(
                        [bar, 0, "4/4", figure, _NOTES[tonic], "I", numeral, tones, "", root]
                    )
                files[f"harmonies/{piece}.harmonies.tsv"] = _table(rows, delimiter="\t")
        archives[f"DCMLab/{collection}"] = {
            "metadata.tsv": _table(metadata, delimiter="\t"),
            **files,
        }
    return archives


def _when_in_rome(rng):
    files = {}
    for composer in WHEN_IN_ROME:
        for opus in range(401, 405):
            for movement in (1, 2, 3):
                tonic, progression = _progression(rng)
                lines = [
                    f"Composer: {composer}",
                    "Time Signature: 4/4",
                    "",
                    f"m0 b4 {_NOTES[tonic]}: I",
                ]
                lines += [f"m{bar} {chord[0]}" for bar, chord in enumerate(progression, 1)]
                path = f"Corpus/Quartets/{composer}/Op{opus}/{movement}/analysis.txt"
                files[path] = "\n".join(lines).encode()
    return {"MarkGotham/When-in-Rome": files}


def pack(files, top=None):
    """A zip, or with `top` a tar.gz that is laid out as GitHub's archives are."""
    packed = io.BytesIO()
    if top is None:
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
    else:
        with tarfile.open(fileobj=packed, mode="w:gz") as archive:
            for name, content in files.items():
                member = tarfile.TarInfo(f"{top}/{name}")
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def checksum(content):
    """The SHA-256 of a file, or the content checksum of an archive's files."""
    if isinstance(content, dict):
        content = "".join(f"{checksum(content[n])}  {n}\n" for n in sorted(content)).encode()
    return hashlib.sha256(content).hexdigest()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, self.path.partition("?")[0]
        server.requests.append((path, self.headers.get("Range")))
        if server.statuses or path not in server.files:
            self.send_error(server.statuses.pop(0) if server.statuses else 404)
            return
        content = server.files[path]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if server.ranges else 0
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(content) - start))
        self.send_header("ETag", f'"{checksum(content)}"')
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(content) - 1}/{len(content)}")
        self.end_headers()
        body = content[start:]
        if server.dropped[path] < server.drop_connections:
            server.dropped[path] += 1
            body = body[: len(body) // 2]
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    """Serves `files` by path, and breaks off the first `drop_connections` answers for each."""

    def __init__(self, folder, drop_connections=0):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.requests, self.dropped = {}, [], Counter()
        self.drop_connections = drop_connections
        self.statuses = []  # errors to answer with first
        self.ranges = True
        self.pins = Path(folder) / "sources.toml"
        self.pins.parent.mkdir(parents=True, exist_ok=True)
        self.pins.write_text("")
        self.env = {
            "HERITAGE_DATA_BASE_URL": f"http://127.0.0.1:{self.server_port}",
            "HERITAGE_DATA_SOURCES": str(self.pins),
            "HERITAGE_DATA_CACHE": str(Path(folder) / "cache"),
            "HERITAGE_DATA_MIRROR": "",
            "no_proxy": "127.0.0.1",
        }

    def publish(self, name, content, pin=True):
        """Serve bytes, or a dict of files as an archive, at a source's path; pin its checksum."""
        (source,) = resolve(name)
        body = content
        if isinstance(content, dict) and source.commit:
            top = f"{name.partition('/')[2]}-{source.commit}"
            body = pack({**content, "pdf/score.pdf": b"not selected"}, top)
        elif isinstance(content, dict):
            body = pack(content)
        self.files["/" + source.url.partition("://")[2]] = body
        if pin:
            with self.pins.open("a") as pins:
                pins.write(f'[sources."{name}"]\nsha256 = "{checksum(content)}"\n')

    def tamper(self, name):
        """Serve other content under an unchanged pin, so that fetching `name` must fail."""
        (source,) = resolve(name)
        files = {"metadata.tsv": b"x", "Corpus/x/analysis.txt": b"x", "x.csv": b"x"}
        self.publish(name, files if source.kind == "archive" else b"id,chords\n1,C\n", pin=False)


@contextmanager
def serve(folder, drop_connections=0) -> Iterator[Server]:
    """An empty server. `folder` receives its pins and its clients' cache."""
    with Server(folder, drop_connections) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True)
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


@contextmanager
def serve_paper_corpora(folder, drop_connections=0, seed=0) -> Iterator[Server]:
    """Serve cross-era, chordonomicon, when-in-rome and dcml to commands run with `server.env`."""
    rng = random.Random(seed)
    with serve(folder, drop_connections) as server:
        for corpus in (_cross_era, _chordonomicon, _dcml, _when_in_rome):
            for name, content in corpus(rng).items():
                server.publish(name, content)
        with server.pins.open("a") as pins:
            pins.write(f"[groups]\ndcml = {[f'DCMLab/{name}' for name in DCML]}\n")
        yield server
