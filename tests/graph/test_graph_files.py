"""Graph files, as eclosed saves them and as people type them."""

import os
import tempfile
import unicodedata
from pathlib import Path

import pytest

from eclosed import Graph

TYPED = """{
  "format": 1,
  "nodes": [["qualité", "1/3"], ["durée", " 2 / 3 "], ["coût", 0]],
  "edges": [["qualité", "durée", "0.25"], ["qualité", "coût"], ["durée", "coût", 1]]
}
"""
MEANT = Graph(
    [1 / 3, 2 / 3, 0], [[0, 0.25, 0.75], [0, 0, 1], [0, 0, 0]], ["qualité", "durée", "coût"]
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "graph.json"


def test_format_1_samples_still_open(root):
    assert Graph.load(root / "tests/samples/graph-1.json") == MEANT
    assert Graph.load(root / "tests/samples/holm-1.json") == Graph.holm(
        ["A", "B", "C"], [0.5, 0.3, 0.2]
    )


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_typed_files(path, encoding, newline, form):
    path.write_bytes(unicodedata.normalize(form, TYPED).replace("\n", newline).encode(encoding))
    assert Graph.load(path) == MEANT


def test_any_name_is_saved_exactly(path):
    graph = Graph.fallback(
        ["é", "e\u0301", "\n\u0303", '"\\', "\ud800", "", " ", "\u2028", "😀", "\0"]
    )
    graph.save(path)
    assert Graph.load(str(path)) == graph


def test_holm_is_saved_without_edges():
    assert Graph.holm(1000).to_dict()["edges"] == "holm"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 4, "later": 0', "format 4 is newer"),
        ('"format": 1', '"format": "1"', "format is '1'"),
        ('"format": 1', '"format": true', "format is True"),
        ('"format": 1,', "", "missing key 'format'"),
        ('"format": 1', '"format": 1, "format": 1', "key 'format' is repeated"),
        ('"edges"', '"egdes"', r"unknown key 'egdes' \(did you mean 'edges'"),
        ('["coût", 0]', '["durée", 0]', "repeated names: 'durée'"),
        ('"coût", 1]', '"cout", 1]', r"edges\[2\] names 'cout'.*did you mean 'coût'"),
        ('"coût", 1]', "2, 1]", "must be a string"),
        ('"coût", 1]', '"coût", true]', "is True"),
        ('"coût", 1]', '"coût", NaN]', "nan for the edge"),
        ('"coût", 1]', '"coût", 1e999]', "inf for the edge"),
        ('["coût", 0]', '["coût"]', r"nodes\[2\] is \['coût'\]"),
        ('"1/3"', '"1/0"', "'1/0'"),
        ('"1/3"', '"0,3"', "'0,3'"),
        ('"1/3"', '"9e999999999"', "inf for hypothesis"),
        ("0]],", "0]]", "broken JSON at line 4, column 3"),
        (TYPED, "", "empty"),
        (TYPED, "[]", "must be an object"),
        pytest.param(TYPED, "[" * 10**6, "nested too deeply", id="deep"),
    ],
)
def test_bad_files(path, old, new, message):
    path.write_text(TYPED.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=f"graph.json.*{message}"):
        Graph.load(path)


def test_a_code_page_is_not_guessed(path):
    path.write_text(TYPED, encoding="cp1252")
    with pytest.raises(ValueError, match=r"line 3 is not valid UTF-8 text \(byte 0xe9\)"):
        Graph.load(path)


def test_a_failed_save_leaves_the_earlier_file(path, monkeypatch):
    MEANT.save(path)

    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"No space.*graph\.json"):
        Graph.holm(2).save(path)
    assert Graph.load(path) == MEANT
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and permissions")
def test_saving_keeps_links_and_permissions(path):
    path.touch(0o600)
    link = path.with_name("link.json")
    link.symlink_to(path)
    MEANT.save(link)
    assert link.is_symlink()
    assert (Graph.load(path), path.stat().st_mode & 0o777) == (MEANT, 0o600)


IS_ROOT = os.name == "posix" and os.geteuid() == 0
NOBODY = 65534


def test_a_read_only_file_is_not_overwritten():
    with tempfile.TemporaryDirectory() as folder:  # unlike pytest's, another user can reach it
        path = Path(folder) / "graph.json"
        MEANT.save(path)
        path.chmod(0o444)
        path.parent.chmod(0o777)
        try:
            if IS_ROOT:
                os.seteuid(NOBODY)
            with pytest.raises(PermissionError, match=r"read-only.*graph\.json"):
                MEANT.save(path)
        finally:
            if IS_ROOT:
                os.seteuid(0)


@pytest.mark.skipif(not IS_ROOT, reason="only root can give a file to another user")
def test_saving_keeps_the_owner_and_group(path):
    path.touch()
    os.chown(path, NOBODY, NOBODY)
    MEANT.save(path)
    assert (path.stat().st_uid, path.stat().st_gid) == (NOBODY, NOBODY)


def test_saving_waits_for_a_file_that_windows_holds(path, monkeypatch):
    in_use = PermissionError(13, "The file is being used by another process")
    in_use.winerror = 32
    refusals, replace = [in_use, in_use], os.replace

    def refuse_at_first(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse_at_first)
    MEANT.save(path)
    assert (Graph.load(path), refusals) == (MEANT, [])
