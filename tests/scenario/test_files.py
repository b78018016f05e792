import io
import os
import stat
import sys
from pathlib import Path

import pytest

from costrate.errors import InputError
from costrate.files import write_whole
from costrate.progress import progress


def test_writes_text_and_bytes_and_makes_the_folder(tmp_path):
    path = tmp_path / "new" / "file"
    write_whole(path, "Ψ\n")
    assert path.read_bytes() == b"\xce\xa8\n"
    write_whole(path, b"\x00")
    assert path.read_bytes() == b"\x00"
    assert list(path.parent.iterdir()) == [path]


def test_an_interrupt_keeps_the_old_file_and_leaves_no_draft(write, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    path = write("old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_whole(path, "new")
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_keeps_a_link_and_the_permissions(write, tmp_path):
    path, link = write("old"), tmp_path / "link"
    path.chmod(0o640)
    link.symlink_to(path)
    write_whole(link, "new")
    assert (link.is_symlink(), path.read_text(), stat.S_IMODE(path.stat().st_mode)) == (True, "new", 0o640)


def test_a_path_that_cannot_be_written_is_named(write, tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        write_whole(tmp_path, "")
    with pytest.raises(InputError, match=r"inside.*not a folder"):
        write_whole(Path(write("a file"), "inside"), "")


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("costrate.progress._QUIET_SECONDS", 0)
    assert list(progress(range(3), "Counting")) == [0, 1, 2]
    assert ("Counting" in stream.getvalue()) == terminal
