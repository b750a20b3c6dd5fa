import codecs

import pytest

from pentaglot.core.source import Source
from pentaglot.languages import LANGUAGES


@pytest.fixture
def fmt(cli):
    return lambda *words, **options: cli("pentaglot", "fmt", *words, **options)


def test_check_then_format_then_check(fmt, tmp_path, sample):
    path = tmp_path / sample.file
    path.write_text(sample.untidy, encoding="utf-8")
    checked = fmt("--check", sample.file)
    assert (checked.returncode, checked.stdout) == (1, f"would reformat {sample.file}\n")
    assert path.read_text(encoding="utf-8") == sample.untidy
    assert fmt(sample.file).stdout == f"reformatted {sample.file}\n"
    tidy = path.read_text(encoding="utf-8")
    assert "".join(tidy.split()) == "".join(sample.untidy.split())
    again = fmt("--check", sample.file)
    assert (again.returncode, again.stdout) == (0, "")


@pytest.mark.parametrize("language", LANGUAGES)
def test_formatting_an_example_twice_changes_nothing_more(language):
    service = LANGUAGES[language].service()
    for example in service.examples():
        tidy = service.format(Source(example.text))
        assert service.format(Source(tidy)) == tidy


@pytest.mark.parametrize(
    ("mark", "encoding", "line_end"),
    [
        (b"", "utf-8", "\r\n"),
        (codecs.BOM_UTF8, "utf-8", "\n"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "\r\n"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "\n"),
        (b"", "cp1252", "\r\n"),
    ],
)
def test_a_file_keeps_its_encoding_line_ends_and_mode(fmt, tmp_path, mark, encoding, line_end):
    path = tmp_path / "é b.sigil"
    path.write_bytes(mark + f"// café{line_end}c1.c2{line_end}".encode(encoding))
    path.chmod(0o750)
    assert fmt(path.name).returncode == 0
    assert path.read_bytes() == mark + f"// café{line_end}c1 . c2{line_end}".encode(encoding)
    assert path.stat().st_mode & 0o777 == 0o750


def test_a_folder_is_searched_and_a_broken_file_is_left_alone(fmt, tmp_path):
    files = {
        "a.sigil": "(c1",
        "deep/b.sigil": "c1.c2",
        ".hidden/c.sigil": "c1.c2",
        "d.txt": "c1.c2",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    done = fmt(".")
    assert (done.returncode, done.stdout) == (1, "reformatted deep/b.sigil\n")
    assert "a.sigil:1:1" in done.stderr
    now = {name: (tmp_path / name).read_text() for name in files}
    assert now == files | {"deep/b.sigil": "c1 . c2\n"}


def test_bytes_that_cannot_be_read_are_not_lost(fmt, tmp_path):
    (tmp_path / "a.sigil").write_bytes(b"c1.c2 // \x81")
    assert "save it as UTF-8" in fmt("a.sigil").stderr
    assert (tmp_path / "a.sigil").read_bytes() == b"c1.c2 // \x81"


def test_standard_input_and_diff(fmt):
    assert fmt("--lang", "sigil", "-", input="c1.c2").stdout == "c1 . c2\n"
    done = fmt("--lang", "sigil", "--diff", "-", input="c1.c2\n")
    assert (done.returncode, done.stdout.splitlines()[-2:]) == (1, ["-c1.c2", "+c1 . c2"])


def test_an_unknown_extension_stops_everything(fmt, tmp_path):
    (tmp_path / "a.sigil").write_text("c1.c2")
    done = fmt("a.sigil", "b.txt")
    assert (done.returncode, "give --lang" in done.stderr) == (2, True)
    assert (tmp_path / "a.sigil").read_text() == "c1.c2"
