"""What the packages share has one source."""

from scripts.share import copies


def test_every_copy_equals_its_source():
    pairs = list(copies())
    assert {copy.parts[-3] for _, copy in pairs} >= {"chordrep", "opdyn", "stylestate"}
    stale = [str(copy) for source, copy in pairs if copy.read_bytes() != source.read_bytes()]
    assert stale == [], "Edit the module in heritage-data, and run `make shared`."
