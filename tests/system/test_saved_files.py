"""However a source was saved or named, it gives the clean file's result or says why not."""

import codecs
import os

import pytest

C_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def test_a_file_from_notepad_with_an_awkward_name_in_a_c_locale(sample, cli, tmp_path):
    folder = tmp_path / "mes déjà vus"
    folder.mkdir()
    file = folder / (os.fsdecode(b"caf\xe9 'n' $x") + sample.extension.upper())
    file.write_bytes(codecs.BOM_UTF16_LE + sample.text.replace("\n", "\r\n").encode("utf-16-le"))
    done = cli("pentaglot", "run", file, *sample.args, env=C_LOCALE)
    assert (done.returncode, done.stderr) == (0, "")
    assert sample.output in done.stdout


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize(
    ("args", "output"),
    [
        (["mu", "match", '{"var": "é"}', '"ü"'], '{"é":"ü"}'),
        (["seam", "fmt", "-e", "q § · k", "--ascii"], "q seam dot k"),
        (["sigil", "eval", "c1\u00a0.\u00a0c2"], "bytes: 0x02 0x04"),
        (["paramath", "eval", "a.pm", "--set", "é=20"], "21"),
        (["seq", "test", "--filter", "é"], "test-é ... ok"),
    ],
    ids=["mu", "seam", "sigil", "paramath", "seq"],
)
def test_text_on_the_command_line_in_a_c_locale(args, output, encoding, cli, tmp_path):
    (tmp_path / "a.pm").write_text("//variables é\nreturn é + 1", "utf-8")
    (tmp_path / "test-a.seq").write_text(": test-é ( -- ) true test.assert ;", "utf-8")
    done = cli("pentaglot", *(os.fsdecode(each.encode(encoding)) for each in args), env=C_LOCALE)
    assert (done.returncode, done.stderr) == (0, "")
    assert output in done.stdout


@pytest.mark.parametrize(
    ("language", "typed", "output"),
    [
        ("seq", 'include "é"\nanswer', "stack: 42"),
        ("seam", "q = é.json\nq § .", "42"),
        ("sigil", ":load é.sigil", "0x2A"),
    ],
    ids=["seq", "seam", "sigil"],
)
def test_a_written_path_with_an_accent_in_a_c_locale(language, typed, output, cli, tmp_path):
    for name, text in {"é.seq": ": answer 42 ;", "é.json": "[42]", "é.sigil": "c21"}.items():
        (tmp_path / os.fsdecode(name.encode())).write_text(text)
    done = cli("pentaglot", "repl", language, input=typed, env=C_LOCALE)
    assert (done.returncode, done.stderr) == (0, "")
    assert output in done.stdout


def test_every_way_of_saving_passes_the_check(sample, cli, tmp_path):
    forms = [sample.text.encode(each) for each in ("utf-8-sig", "utf-16-be", "utf-32")]
    forms += [sample.text.replace("\n", "\r").encode(), sample.text.rstrip().encode()]
    names = [f"{number}{sample.extension}" for number in range(len(forms))]
    for name, form in zip(names, forms, strict=True):
        (tmp_path / name).write_bytes(form)
    done = cli("pentaglot", "check", *names)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_legacy_code_page_is_read_with_a_warning(sample, cli, tmp_path):
    (tmp_path / f"a{sample.extension}").write_bytes(sample.text.encode("cp1252"))
    done = cli("pentaglot", "check", f"a{sample.extension}")
    assert done.returncode == 0
    assert "is not UTF-8, so it is read as Windows-1252" in done.stderr


def test_one_bad_byte_does_not_garble_the_rest(sample, cli, tmp_path):
    (tmp_path / f"a{sample.extension}").write_bytes(sample.text.encode() + b"\xc3")
    done = cli("pentaglot", "run", f"a{sample.extension}", *sample.args)
    assert (done.returncode, done.stdout) == (1, "")
    assert "is not valid UTF-8" in done.stderr
    assert f"a{sample.extension}:{sample.text.count(chr(10)) + 1}:1" in done.stderr


def test_no_break_spaces_are_spaces_except_in_json(sample, cli, tmp_path):
    (tmp_path / f"a{sample.extension}").write_text(sample.text.replace(" ", "\u00a0"), "utf-8")
    done = cli("pentaglot", "check", f"a{sample.extension}")
    if sample.extension == ".mu.json":
        assert "U+00A0 (no-break space) often comes from pasted text" in done.stderr
    else:
        assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("character", ["“", "\u200b"], ids=ascii)
def test_a_pasted_character_is_named_or_harmless(sample, character, cli, tmp_path):
    text = sample.text.replace("\n", f"\n{character}", 1)
    (tmp_path / f"a{sample.extension}").write_text(text, "utf-8")
    done = cli("pentaglot", "check", f"a{sample.extension}")
    invisible_and_skipped = character == "\u200b" and done.returncode == 0
    assert invisible_and_skipped or f"U+{ord(character):04X} (" in done.stderr
