import io
import json
import random
import re
import socket
import tarfile
import time
from email.utils import formatdate

import polars as pl
import pytest

from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.sources import archives, download, file_names
from heritage_data.sources.fetch import cache_folder, fetch, fetch_group
from heritage_data.sources.registry import catalogue, resolve
from heritage_data.tables import read_table
from tests.paper_server import checksum, pack

REPO = "DCMLab/corelli"
FILES = {"metadata.tsv": b"piece\na\n", "harmonies/a.tsv": b"label\nI\n"}
BIG = random.Random(0).randbytes(400_000)


def held(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def test_every_source_is_credited_and_every_repository_pinned(server):
    sources, _ = catalogue()
    assert all(s.holds and s.licence and s.citation for s in sources.values())
    assert all(s.sha256 and s.select and s.commit in s.url for s in sources.values() if s.commit)
    assert archives.selector(sources["automata/ana-music"].select)("README.md") is False


def test_only_selected_files_are_kept_and_the_cache_is_reused(server):
    server.publish(REPO, FILES)
    assert held(fetch(REPO)) == FILES
    assert fetch(REPO) == fetch(REPO)
    assert len(server.requests) == 1


@pytest.mark.parametrize("ranges", [True, False])
def test_a_dropped_connection_is_survived(server, ranges):
    server.publish("chordonomicon", BIG)
    server.drop_connections, server.ranges = 2, ranges
    assert held(fetch("chordonomicon")) == {"chordonomicon_v2.csv": BIG}
    assert [asked is not None for _, asked in server.requests] == [False, True, True]


def test_a_connection_that_always_drops_leaves_nothing(server):
    server.publish("chordonomicon", BIG)
    server.drop_connections = 99
    with pytest.raises(HeritageDataError, match="broke off"):
        fetch("chordonomicon")
    assert len(server.requests) == download.ATTEMPTS
    assert not list(cache_folder().iterdir())


def test_a_busy_server_is_asked_again_but_a_missing_file_is_not(server):
    server.publish(REPO, FILES)
    server.statuses = [503, 429]
    assert held(fetch(REPO)) == FILES
    with pytest.raises(HeritageDataError, match="404"):
        fetch("chordonomicon")
    assert len(server.requests) == 4


@pytest.mark.parametrize(("name", "content"), [(REPO, FILES), ("chordonomicon", b"id,chords\n")])
def test_a_wrong_checksum_is_refused(server, name, content):
    server.publish(name, content)
    server.tamper(name)
    with pytest.raises(HeritageDataError, match=f"not the pinned {checksum(content)}"):
        fetch(name)
    assert not list(cache_folder().iterdir())


def test_a_failed_refresh_keeps_the_good_copy(server, run):
    server.publish(REPO, FILES)
    folder = fetch(REPO)
    server.tamper(REPO)
    run("fetch", REPO, "--refresh", code=1)
    assert held(folder) == FILES


def test_no_network_names_all_that_is_missing_without_retrying(server, run, monkeypatch):
    monkeypatch.setattr(download.time, "sleep", lambda _: pytest.fail("it retried"))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HERITAGE_DATA_BASE_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        message = run("fetch", "cross-era", code=1)
    assert all(source.url in message for source in resolve("cross-era"))
    place = cache_folder() / "downloads" / "cross-era_annotations.csv"
    assert str(place) in message

    place.parent.mkdir()
    place.write_bytes(b"a,b\n")
    with pytest.warns(HeritageDataWarning, match=checksum(b"a,b\n")):
        assert held(fetch("cross-era-annotations")) == {place.name: b"a,b\n"}


@pytest.mark.parametrize("form", ["mirror", "zip", "clone"])
def test_local_copies_in_any_packing_meet_the_same_checksum(server, tmp_path, monkeypatch, form):
    server.publish(REPO, FILES)
    files = {**FILES, "LICENSE": b"terms", "README.md": b"no"}
    local = tmp_path / "local"
    local.mkdir()
    if form == "mirror":
        (local / "DCMLab+corelli.tar.gz").write_bytes(pack(files, "top"))
        monkeypatch.setenv("HERITAGE_DATA_MIRROR", str(local))
        local = None
    elif form == "zip":
        local = local / "any name.zip"
        local.write_bytes(pack({f"top/{name}": data for name, data in files.items()}))
    else:
        (local / "harmonies").mkdir()
        for name, data in files.items():
            (local / name).write_bytes(data)
    assert held(fetch(REPO, local)) == {**FILES, "LICENSE": b"terms"}
    assert not server.requests


def test_unverified_files_never_stand_in_for_pinned_ones(server, tmp_path):
    server.publish("chordonomicon", b"real")
    (tmp_path / "mine.csv").write_bytes(b"mine")
    with pytest.warns(HeritageDataWarning, match="not checked"):
        fetch_group("chordonomicon", tmp_path / "mine.csv", verify=False)
    assert list(held(fetch("chordonomicon")).values()) == [b"real"]


def test_a_folder_that_lacks_one_file_of_a_group_says_which(server, tmp_path):
    (tmp_path / "cross-era_annotations.csv").write_bytes(b"a,b\n")
    with (
        pytest.warns(HeritageDataWarning),
        pytest.raises(HeritageDataError, match=r"chordino\.zip"),
    ):
        fetch_group("cross-era", tmp_path)


@pytest.mark.parametrize("name", ["top/../../escaped", "/escaped", "top\\..\\..\\escaped"])
def test_paths_that_leave_the_folder_are_refused(tmp_path, name):
    (tmp_path / "a.zip").write_bytes(pack({name: b"x"}))
    with pytest.raises(HeritageDataError, match="outside"):
        archives.unpack(tmp_path / "a.zip", tmp_path / "a" / "b", [], strip_top=True)
    assert list(held(tmp_path)) == ["a.zip"]


def test_links_are_not_created_and_size_is_limited(tmp_path, monkeypatch):
    with tarfile.open(tmp_path / "a.tar", "w") as tar:
        link, file = tarfile.TarInfo("link"), tarfile.TarInfo("file")
        link.type, link.linkname, file.size = tarfile.SYMTYPE, "..", 3
        tar.addfile(link)
        tar.addfile(file, io.BytesIO(b"abc"))
    archives.unpack(tmp_path / "a.tar", tmp_path / "out", [], strip_top=False)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["file"]
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 2)
    with pytest.raises(HeritageDataError, match="more than"):
        archives.unpack(tmp_path / "a.tar", tmp_path / "out", [], strip_top=False)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (REPO, pack({"metadata.tsv": BIG}, "top")[:9000], "not a whole"),
        (REPO, pack({"other": b"x"}, "top"), "none of the expected"),
        ("cross-era-years", b"<!DOCTYPE html><title>Log in</title>", "web page"),
    ],
    ids=["truncated", "foreign", "html"],
)
def test_damaged_downloads_are_explained(server, run, tmp_path, name, content, message):
    (tmp_path / "file").write_bytes(content)
    assert message in run("fetch", name, "--from", tmp_path / "file", code=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[sources.x", "cannot be read"),
        ("format_version = 2", "Upgrade"),
        ('[sources.chordonomicon]\nsha = "0"', "'sha' is unknown"),
        ('[sources.chordonomicon]\nsha256 = "0"', "64 hexadecimal"),
        ('[sources.x]\nholds = "y"', "url"),
        ('[groups]\nx = ["y"]', "known sources"),
    ],
)
def test_mistakes_in_a_sources_file_are_named(server, run, text, message):
    server.pins.write_text(text)
    output = run("sources", code=1)
    assert message in output
    assert str(server.pins) in output


def test_sources_lists_and_describes(server, run):
    assert "CC BY-NC 4.0" in run("sources")
    assert "Gotham" in run("sources", "when-in-rome")
    assert "Did you mean 'chordonomicon'" in run("fetch", "chordonomicom", code=1)


def test_imslp_midi_becomes_a_collection(server, run, tmp_path):
    shard = io.BytesIO()
    pl.DataFrame(
        {
            "file_name": ["../a.mid", "../a.mid", "b.mid"],
            "title": ["=1+1", "Étude", "Broken"],
            "composer": ["Satie, Erik"] * 3,
            "year": [1888.0, None, 1890.0],
            "era": ["Romantic"] * 3,
            "midi": [b"MThd1", b"MThd2", b"oops"],
        }
    ).write_parquet(shard)
    listing = "/" + resolve("imslp-midi-by-sa")[0].url.partition("://")[2]
    base = listing.replace("/api", "").replace("/tree/", "/resolve/")
    entries = [
        {"path": "README.md"},
        {"path": "data/0.parquet", "lfs": {"oid": checksum(shard.getvalue())}},
    ]
    server.files = {listing: json.dumps(entries).encode(), f"{base}/data/0.parquet": b"wrong"}
    out = tmp_path / "midi"
    assert "checksum" in run("unpack-midi", "--out", out, code=1)
    assert not out.exists()

    server.files[f"{base}/data/0.parquet"] = shard.getvalue()
    assert "failed: 1" in run("unpack-midi", "--out", out)
    sheet = read_table(out / "pieces.csv", ["file", "composer", "title", "year", "era"])
    assert sheet.select("title", "year").rows() == [("=1+1", "1888"), ("Étude", None)]
    assert [(out / file).read_bytes() for file in sheet["file"]] == [b"MThd1", b"MThd2"]
    assert "not empty" in run("unpack-midi", "--out", out, code=1)


def ask_to_wait(server, status, header):
    class Busy(server.RequestHandlerClass):
        def end_headers(self):
            self.send_header("Retry-After", header)
            super().end_headers()

    server.statuses, server.RequestHandlerClass = [status], Busy


@pytest.mark.parametrize(
    ("status", "header", "seconds"),
    [(429, "7", 7), (403, "60", 60), (503, "date", 90), (503, "soon", 0), (503, "-5", 0)],
)
def test_retry_after_is_honoured(server, monkeypatch, status, header, seconds):
    pauses = []
    monkeypatch.setattr(download.time, "sleep", pauses.append)
    server.publish(REPO, FILES)
    date = formatdate(time.time() + 90, usegmt=True)
    ask_to_wait(server, status, date if header == "date" else header)
    assert held(fetch(REPO)) == FILES
    assert pauses == [pytest.approx(seconds, abs=10 * (header == "date"))]


def test_a_very_long_pause_is_left_to_the_user(server):
    ask_to_wait(server, 429, "3600")
    with pytest.raises(HeritageDataError, match="again in 60 minutes"):
        fetch(REPO)
    assert len(server.requests) == 1


def test_the_size_is_said_first_and_unused_files_are_never_written(server, run, monkeypatch):
    server.publish("chordonomicon", BIG)
    assert "Downloading chordonomicon (400kB)" in run("fetch", "chordonomicon")
    assert "1.1 GB" in run("fetch", "billboard", code=1)
    server.publish(resolve("billboard")[0].name, {"billboard-2.0-index.csv": b"id"})
    written, copy = [], archives._copy
    monkeypatch.setattr(archives, "_copy", lambda r, to: (written.append(to.name), copy(r, to)))
    run("fetch", "billboard")
    assert written == ["billboard-2.0-index.csv"]


def test_names_that_windows_forbids_keep_their_checksum_and_titles(
    server, run, tmp_path, monkeypatch
):
    sheet = (
        b"<score-partwise><part><measure><harmony><root><root-step>C</root-step></root>"
        b"<kind>major</kind></harmony></measure></part></score-partwise>"
    )
    titles = ["Why?", "WhyA", 'A_"B":_<C>|*', "Aux", "con.brio", "Console"]
    files = {f"dataset/Lee_Jr./{title}/{title}.mxl": sheet for title in titles}
    server.publish("00sapo/OpenEWLD", files)
    tables = []
    for windows in (False, True):
        monkeypatch.setattr(file_names, "ON_WINDOWS", windows or file_names.ON_WINDOWS)
        run("fetch", "openewld", "--refresh")
        run("ingest", "openewld", "--out", tmp_path / "a.parquet")
        tables.append(pl.read_parquet(tmp_path / "a.parquet"))
    stored = held(fetch("openewld"))
    assert not re.search(r'(?i)[<>:"|?*]|\./|/(aux|con)[./]', " ".join(stored))
    assert tables[0].equals(tables[1])
    assert set(tables[1]["path"]) == set(files)
    assert tables[1].filter(title="Why?")["artist"].to_list() == ["Lee Jr."]
