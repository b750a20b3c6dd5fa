"""Packages the extension: `python editors/vscode/build.py [OUTPUT.vsix]`. It needs Node.js 20."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from pentaglot.tools.highlighting import LEXERS
from pentaglot.tools.highlighting.textmate import grammar

HERE = Path(__file__).resolve().parent
GENERATED = HERE / "generated"

COMMENTS = {"seq": "#", "paramath": "#", "seam": "%", "mu": "#", "sigil": "//"}
BRACKETS = {"seq": "()[]{}", "paramath": "()[]{}", "seam": "()[]", "mu": "()[]{}", "sigil": "()"}
QUOTING = ("seq", "paramath", "mu")
# The lines after which to indent, and those to move back.
INDENTATION = {
    "seq": (
        r"^(?!\s*#)(:\s[^;]*|.*(\s|^)(match|else|\[|\{)\s*|(?!.*\]\s*if\s*$).*(\s|^)if\s*)$",
        r"^\s*(;|\]|\}|(end|else|then)(\s|$))",
    ),
    "paramath": (r"^\s*(def|repeat)\s", r"(?!)"),
}


def configuration(language: str) -> dict[str, object]:
    marks = BRACKETS[language]
    brackets = [list(marks[at : at + 2]) for at in range(0, len(marks), 2)]
    pairs = brackets + [['"', '"']] * (language in QUOTING)
    found: dict[str, object] = {
        "comments": {"lineComment": COMMENTS[language]},
        "brackets": brackets,
        "autoClosingPairs": [{"open": a, "close": b, "notIn": ["string"]} for a, b in pairs],
        "surroundingPairs": pairs,
        "wordPattern": f"{LEXERS[language].name_character}+",
    }
    if language in INDENTATION:
        names = "increaseIndentPattern", "decreaseIndentPattern"
        found["indentationRules"] = dict(zip(names, INDENTATION[language], strict=True))
    return found


def generate() -> None:
    GENERATED.mkdir(exist_ok=True)
    for language, lexer in LEXERS.items():
        files = {"tmLanguage": grammar(lexer), "configuration": configuration(language)}
        for kind, content in files.items():
            (GENERATED / f"{language}.{kind}.json").write_text(json.dumps(content, indent=1))
    shutil.copy(HERE.parents[1] / "LICENSE", HERE)


def run(command: str, *more: str) -> None:
    if subprocess.run([*command.split(), *more], cwd=HERE).returncode:
        sys.exit(f"error: `{command}` failed")


def main(output: Path) -> None:
    if shutil.which("npm") is None:
        sys.exit("error: packaging the extension needs npm, which comes with Node.js")
    if subprocess.run(["npm", "ls"], cwd=HERE, capture_output=True).returncode:
        run("npm install --no-audit --no-fund")
    generate()
    output.parent.mkdir(parents=True, exist_ok=True)
    run(
        "npm exec --no -- esbuild extension.js --bundle --platform=node --external:vscode"
        " --log-level=warning --outdir=generated"
    )
    run(
        "npm exec --no -- vsce package --no-dependencies --allow-missing-repository --out",
        str(output),
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if sys.argv[1:] else HERE.parents[1] / "dist/pentaglot.vsix")
