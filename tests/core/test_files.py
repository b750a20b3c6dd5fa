import gc
import os
import sys
import tempfile

import pytest

from pentaglot.core.cache import cache_path, writable_cache
from pentaglot.core.collector import collector_paused
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.files import replacing, write_whole
from pentaglot.core.limits import recursion_room


def test_a_file_keeps_its_mode_and_its_links(tmp_path):
    file, link = tmp_path / ("n" * 255), tmp_path / "link"
    file.touch(0o700)
    link.symlink_to(file)
    write_whole(link, "é")
    assert link.is_symlink()
    assert (file.read_bytes(), file.stat().st_mode & 0o777) == ("é".encode(), 0o700)


def test_text_that_quotes_a_name_which_is_not_utf_8(tmp_path):
    write_whole(tmp_path / "log", "read caf\udce9.pm")
    assert (tmp_path / "log").read_bytes() == rb"read caf\udce9.pm"


def test_an_interrupted_write_leaves_no_trace(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {"a": "old"}


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_whole(pipe, "text")
        assert reader.read() == "text" and pipe.is_fifo()


@pytest.mark.parametrize("path, why", [("/no/such/a", "No such file"), ("/", "Is a directory")])
def test_what_cannot_be_written(path, why):
    with pytest.raises(PentaglotError, match=f"cannot write {path}: {why}"):
        write_whole(path, "text")


def test_a_relative_cache_home_is_ignored(monkeypatch):
    monkeypatch.setenv("HOME", "/home/a")
    monkeypatch.setenv("XDG_CACHE_HOME", "here")
    assert cache_path("seq") == "/home/a/.cache/seq"


def test_a_spare_cache_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", os.devnull)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    spare = writable_cache("seq")
    assert writable_cache("seq") == spare and os.path.dirname(spare) == str(tmp_path)
    os.chmod(spare, 0o777)
    assert writable_cache("seq") != spare


def test_the_interpreters_settings_are_put_back_after_a_fault():
    limit = sys.getrecursionlimit()
    with pytest.raises(KeyError), collector_paused(), recursion_room(10):
        with collector_paused():
            pass
        assert (gc.isenabled(), sys.getrecursionlimit()) == (False, limit + 10)
        raise KeyError
    assert (gc.isenabled(), sys.getrecursionlimit()) == (True, limit)
