"""docs/limits.md tells the truth, and small hostile inputs are refused within 1 GB and 10 s."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from pentaglot.languages import LANGUAGES
from pentaglot.seq.build.linking import RUNTIME

PAGE = Path(__file__).parents[2] / "docs" / "limits.md"
ROWS = re.findall(r"^\| (.*?) \|.*\| ([\d,]+) ?(\S*) \| `(\w+)` \|$", PAGE.read_text("utf-8"), re.M)
UNITS = {"": 1, "s": 1, "%": 1, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30}
PACKAGES = {"All": "core", "Tools": "tools"} | {
    each.title: each.name for each in LANGUAGES.values()
}

# These shorten what is shown, or size a pass. They refuse nothing.
UNLISTED = re.compile("SHOWN_(?!DIAG)|REPORTED|ERRORS|RECOMPUTE|RECURSION|^(KILO|MEGA)BYTE")


def python_constants(part):
    module = import_module(f"pentaglot.{PACKAGES[part]}.limits")
    return {
        name: value * {"_KIB": 1 << 10, "_MIB": 1 << 20}.get(name[-4:], 1)
        for name, value in vars(module).items()
        if name.isupper()
    }


def c_constant(name):
    text = "\n".join(file.read_text("utf-8") for file in RUNTIME.glob("*/*.[ch]"))
    (value,) = re.findall(rf"(?:#define {name} |\b{name} = )([^,/}}\n]+)", text)
    known = {"KILOBYTE": 1 << 10, "MEGABYTE": 1 << 20, "INT32_MAX": 2**31 - 1}
    return eval(re.sub(r"\(\w+_t\)", "", value), known)


def test_every_figure_is_the_constants_own():
    stated = {
        (part, name): int(figure.replace(",", "")) * UNITS[unit]
        for part, figure, unit, name in ROWS
    }
    actual = {
        (part, name): python_constants(part)[name] if part in PACKAGES else c_constant(name)
        for part, name in stated
    }
    assert stated == actual


def test_every_limit_is_listed():
    bounds = (RUNTIME / "include" / "bounds.h").read_text("utf-8")
    limits = {("Seq runtime", name) for name in re.findall(r"#define (\w+) ", bounds)}
    limits |= {(part, name) for part in PACKAGES for name in python_constants(part)}
    missing = limits - {(part, name) for part, _, _, name in ROWS}
    assert {each for each in missing if not UNLISTED.search(each[1])} == set()


DOUBLING = (
    f'[{{"pattern": 1, "body": [{"[" * 60}0{"]" * 60}, 0]}},'
    '{"pattern": [[{"var": "n"}], {"var": "x"}],'
    ' "body": [{"var": "n"}, [{"var": "x"}, {"var": "x"}]]}]'
)

HOSTILE = {
    "deep.seq": (": main ( -- ) " + "[ " * 50_000, "code nests deeper than the limit"),
    "types.seq": (": f ( " + "[ " * 50_000, "types nest deeper than the limit"),
    "deep.pm": ("return " + "(" * 50_000 + "x" + ")" * 50_000, "nests deeper than the limit"),
    "loops.pm": ("repeat 9999\n repeat 9999\n  return x", "unrolls past the limit"),
    "name.pm": ("return " + "x" * 1_000_000, "xxx ... xxx"),
    "deep.seam": ("q " + "S [ " * 20_000, "conditionals nest deeper than the limit"),
    "doubling.mu.json": (DOUBLING, "the result is longer than the limit"),
    "deep.sigil": ("(" * 300_000, "nested deeper than the limit"),
    "name.sigil": ("x" * 40_000_000, "expected an operation"),
}


@pytest.fixture
def capped(cli):
    """Processor time, which does not depend on what else the machine is doing."""
    limits = 'ulimit -d 1000000 -t 10; exec pentaglot run "$@"'
    return lambda *args: cli("bash", "-c", limits, "-", *args, input="1")


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_program_is_refused_briefly(name, capped, tmp_path):
    text, message = HOSTILE[name]
    (tmp_path / name).write_text(text)
    done = capped(name)
    assert done.returncode == 1
    assert message in done.stderr and len(done.stderr) < 10_000


def test_endless_data(capped, tmp_path):
    (tmp_path / "a.seam").write_text("q .")
    assert "not in a known format" in capped("a.seam", "--var", "q=/dev/zero").stderr


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_endless_source(language, capped):
    assert "/dev/zero is larger than the limit" in capped("--lang", language, "/dev/zero").stderr
