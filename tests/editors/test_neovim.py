"""The language server and the plugin, in a real Neovim."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def has_neovim():
    if shutil.which("nvim") is None:
        return False
    version = subprocess.run(["nvim", "--version"], capture_output=True, text=True).stdout
    return tuple(map(int, re.findall(r"\d+", version)[:2])) >= (0, 11)


@pytest.mark.skipif(not has_neovim(), reason="needs Neovim 0.11 or later")
def test_a_program_is_mended_and_renamed(project, tmp_path, cli):
    homes = {f"XDG_{each}_HOME": str(tmp_path / each) for each in ("STATE", "DATA", "CONFIG")}
    plugin, script = HERE.parents[1] / "editors/neovim", HERE / "session.lua"
    subprocess.run(
        [
            "nvim",
            "--headless",
            "--clean",
            "-n",
            "--cmd",
            "lua vim.opt.rtp:append(vim.env.PLUGIN)",
            "-S",
            script,
        ],
        cwd=project,
        env={**os.environ, **homes, "PLUGIN": str(plugin)},
        stdin=subprocess.DEVNULL,
        timeout=240,
        check=True,
    )
    seen = json.loads((project / "seen.json").read_text(encoding="utf-8"))
    assert "fault" not in seen, seen["fault"]
    assert any("twice ( Int -- Int )" in line for line in seen.pop("signature"))
    assert sorted(seen.pop("references")) == ["main.seq:11", "shapes.seq:2"]
    assert seen == {
        "colours": ["keyword", "enumMember"],
        "symbols": ["shapes.seq:1"],
        "others": {
            "a.pm": ["paramath", "function"],
            "a.seam": ["seam", "function"],
            "a.mu": ["mu", "variable"],
            "a.mu.json": ["mu", "variable"],
            "a.sigil": ["sigil", "function"],
        },
        "perl": "perl",
    }
    main = (project / "main.seq").read_text(encoding="utf-8")
    for mended in ("    Point -> ", "Make-Point", ": common ( Int -- Int ) 12", "-- ) nip int"):
        assert mended in main
    assert cli("seqc", project / "main.seq").stdout == "6\n"
