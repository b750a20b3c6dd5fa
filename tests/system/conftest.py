import os
import subprocess
from typing import NamedTuple

import pytest


class Sample(NamedTuple):
    """A small program with a comment or a string that is not ASCII, and how to run it."""

    extension: str
    text: str
    args: tuple[str, ...]
    output: str


SAMPLES = {
    "seq": Sample(".seq", ': main ( -- )\n  "café" io.write-line ;\n', (), "café\n"),
    "paramath": Sample(".pm", "# café\nv = x + 1\nreturn v * 2\n", ("--set", "x=2"), "6\n"),
    "seam": Sample(".seam", "q §\n§ .\n", ("--var", "q=data.json", "--json"), "[1.0, 2.0]"),
    "mu": Sample(
        ".mu.json", '[\n{"pattern": [1, 2], "body": "café"}\n]\n', ("data.json",), '"café"\n'
    ),
    "sigil": Sample(".sigil", "// café\nquote@c21 .\nquote@c21\n", (), "0x2A 0x2A"),
}


@pytest.fixture(params=SAMPLES)
def sample(request, tmp_path):
    (tmp_path / "data.json").write_text("[1, 2]")
    return SAMPLES[request.param]


@pytest.fixture
def mounted(tmp_path):
    """Makes a small file system: `mounted("size=64k")`. Only a privileged user can."""
    folders = []

    def mount(options):
        folder = tmp_path / f"disk{len(folders)}"
        folder.mkdir()
        command = ["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder]
        if os.geteuid() or subprocess.run(command, capture_output=True).returncode:
            pytest.skip("cannot mount a file system")
        folders.append(folder)
        return folder

    yield mount
    for folder in folders:
        subprocess.run(["umount", "--lazy", folder], check=True)
