"""The playground's examples, which each language keeps in its `tooling/samples` folder."""

import tomllib
from importlib.resources import files

from pentaglot.core.service import Example


def read_samples(language: str) -> list[Example]:
    """Those that the folder's index.toml lists, each with its `title`, `file` and any `input`."""
    folder = files(f"pentaglot.{language}.tooling") / "samples"
    listed = tomllib.loads((folder / "index.toml").read_text(encoding="utf-8"))["sample"]
    return [
        Example(each["title"], (folder / each["file"]).read_text("utf-8"), each.get("input", ""))
        for each in listed
    ]
