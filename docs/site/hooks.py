"""Makes the site from pages that are written to be read in the repository.

A link from a page to a file outside docs/ brings that file into the site: a tutorial or other
Markdown as a page, a picture as it is, and a program or a folder as a listing. A link to nothing is
left alone, for MkDocs to refuse.
"""

import posixpath
import re
from collections.abc import Callable
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

from pentaglot.languages import language_of

_TUTORIALS = "src/pentaglot/tutorials/"
_ASSETS = {
    "assets/icon.svg": "src/pentaglot/tools/playground/static/icon.svg",
    "assets/manual.css": "docs/site/manual.css",
}
_PICTURES = (".svg", ".png")
_CODE_OR_LINK = re.compile(
    r"^( *)```.*?^\1```$|`[^`\n]*`|\]\((?!\w+:)(?P<path>[^)#\s]+)(?P<anchor>[^)\s]*)\)",
    re.MULTILINE | re.DOTALL,
)
_TABLE_ROW = re.compile(r"^\|.*", re.MULTILINE)
_TITLE = re.compile(r"^( *```\w+ title=)([^\s\"]+)", re.MULTILINE)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    root = Path(config.config_file_path).parent
    pending = [f"docs/{page.src_uri}" for page in files.documentation_pages()]
    _list_in_nav([page.src_uri for page in files.documentation_pages()], config)
    seen = set(pending)

    def place(path: str) -> str:
        if path not in seen:
            seen.add(path)
            pending.append(path)
        return _address(path)

    while pending:
        path = pending.pop()
        if path.endswith(".md"):
            _add(files, config, path, _adapted(root, path, place))
        elif path.endswith(_PICTURES):
            _add(files, config, path, (root / path).read_bytes())
        else:
            _add(files, config, path, _listing(root / path, path))
    for address, path in _ASSETS.items():
        files.append(File.generated(config, address, abs_src_path=str(root / path)))
    return files


def _list_in_nav(pages: list[str], config: MkDocsConfig) -> None:
    sections = {
        title.lower(): entries
        for item in config.nav
        for title, entries in item.items()
        if isinstance(entries, list)
    }
    for page in pages:
        if repr(page) not in repr(config.nav):
            sections.get(page.partition("-")[0], [*sections.values()][-1]).append(page)


def _address(path: str) -> str:
    """Where a file of the repository is in the site."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    if path.startswith(_TUTORIALS):
        return f"tutorials/{path.removeprefix(_TUTORIALS)}"
    return f"files/{path}" + ("" if path.endswith((".md", *_PICTURES)) else ".md")


def _add(files: Files, config: MkDocsConfig, path: str, content: str | bytes) -> None:
    address = _address(path)
    if old := files.get_file_from_path(address):
        files.remove(old)
    unlisted = address.startswith("files/")
    inclusion = InclusionLevel.NOT_IN_NAV if unlisted else InclusionLevel.INCLUDED
    files.append(File.generated(config, address, content=content, inclusion=inclusion))


def _adapted(root: Path, path: str, place: Callable[[str], str]) -> str:
    def relinked(match: re.Match[str]) -> str:
        if match["path"] is None:
            return match[0]
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), match["path"]))
        if target.startswith("..") or not (root / target).exists():
            return match[0]
        address = posixpath.relpath(place(target), posixpath.dirname(_address(path)) or ".")
        return f"]({address}{match['anchor']})"

    def unescaped(row: re.Match[str]) -> str:
        """In a table's code, GitHub needs a bar to be escaped, and MkDocs would show the escape."""
        return re.sub(r"`[^`]*`", lambda code: code[0].replace("\\|", "|"), row[0])

    text = _CODE_OR_LINK.sub(relinked, (root / path).read_text("utf-8"))
    return _TITLE.sub(r'\1"\2"', _TABLE_ROW.sub(unescaped, text))


def _listing(place: Path, path: str) -> str:
    shown = sorted(filter(Path.is_file, place.iterdir())) if place.is_dir() else [place]
    parts = [f"---\nsearch:\n  exclude: true\n---\n# {path}"]
    for file in shown:
        language = language_of(file.name)
        lexer = language.name if language else file.suffix.removeprefix(".") or "text"
        text = file.read_text("utf-8").rstrip("\n")
        parts.append(f'`````{lexer} title="{file.name}"\n{text}\n`````')
    return "\n\n".join(parts)
