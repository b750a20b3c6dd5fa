from ctypes.util import find_library

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.seq.loading.manifest import read_manifest

TEXT, INT = '{ type = "string" }', '{ type = "int", pass = "int" }'
POINTER, NULL = '{ type = "ptr", pass = "ptr" }', '{ type = "ptr", value = "null" }'
OUT = '{ type = "ptr", pass = "by_ref" }'


def library(link, *functions):
    return f'[[library]]\nname = "x"\nlink = "{link}"\n' + "".join(functions)


def function(name, effect, args=(), returns="int", ownership="borrowed"):
    return f"""[[library.function]]
c_name = "{name}"
seq_name = "c.{name}"
stack_effect = "( {effect} )"
args = [{", ".join(args)}]
[library.function.return]
type = "{returns}"
ownership = "{ownership}"
"""


@pytest.fixture
def run(cli, tmp_path):
    def build_and_run(manifest, code, *flags):
        (tmp_path / "c.toml").write_text(manifest)
        say = ": say ( T -- ) son.dump io.write-line ;"
        (tmp_path / "p.seq").write_text(f"{say}\n: main ( -- ) {code} ;")
        built = cli("seqc", "build", "p.seq", "--ffi-manifest", "c.toml", *flags)
        assert built.returncode == 0, built.stderr
        return cli("./p").stdout.splitlines()

    return build_and_run


@pytest.mark.parametrize("level", ["-O0", "-O3"])
def test_libc(run, level):
    double = '{ type = "double" }'
    manifest = library(
        "c",
        function("strcmp", "String String -- Int", [TEXT, TEXT]),
        function("close", "Int -- Int", [INT]),
        function("atol", "String -- Int", [TEXT]),
        function("atoi", "String -- Int", [TEXT], "i32"),
        function("isdigit", "Int -- Bool", [INT]),
        function("strdup", "String -- String", [TEXT], "string", "caller_frees"),
        function("strtok", "String String -- String", [TEXT, TEXT], "string"),
        function("getenv", "String -- String", [TEXT], "string", "static"),
        function("strtol", "String -- Int", [TEXT, NULL, '{ type = "int", value = "16" }'], "i64"),
        function("printf", "String Int Float --", [TEXT, INT, double]),
    ) + library("m", function("frexp", "Float -- Int Float", [double, OUT], "double"))
    code = r"""
        "a" "b" c.strcmp 0 i.< say   -1 c.close say   "-5000000000" c.atol say
        "-2000000000" c.atoi say   48 c.isdigit say   "é" c.strdup say
        "a,b" dup "," c.strtok say say   "NO SUCH" c.getenv say   "ffffffff" c.strtol say
        "%d %.1f\n" 7 2.5 c.printf   8.0 c.frexp say say"""
    assert run(manifest, code, level) == [
        *("true", "-1", "-5000000000", "-2000000000", "true", '"é"', '"a"', '"a,b"', '""'),
        *("4294967295", "7 2.5", "0.5", "4"),
    ]


@pytest.mark.skipif(not find_library("sqlite3"), reason="SQLite is not installed")
def test_sqlite(run):
    whole = '{ type = "int", value = "-1" }'
    manifest = library(
        "sqlite3",
        function("sqlite3_open", "String -- Int Int", [TEXT, OUT]),
        function("sqlite3_exec", "Int String -- Int", [POINTER, TEXT, NULL, NULL, NULL]),
        function("sqlite3_prepare_v2", "Int String -- Int Int", [POINTER, TEXT, whole, OUT, NULL]),
        function("sqlite3_step", "Int -- Int", [POINTER]),
        function("sqlite3_column_text", "Int Int -- String", [POINTER, INT], "string"),
        function("sqlite3_errmsg", "Int -- String", [POINTER], "string"),
    )
    code = """":memory:" c.sqlite3_open say
        dup "create table t(x); insert into t values ('one'), ('two')" c.sqlite3_exec say
        dup "select max(x) from t" c.sqlite3_prepare_v2 say
        dup c.sqlite3_step say 0 c.sqlite3_column_text say
        dup "drop table u" c.sqlite3_exec say c.sqlite3_errmsg say"""
    assert run(manifest, code) == ["0", "0", "0", "100", '"two"', "1", '"no such table: u"']


@pytest.mark.skipif(not find_library("edit"), reason="libedit is not installed")
def test_libedit(cli, tmp_path):
    text = 'include ffi:libedit\n: main ( -- ) "" readline dup add-history io.write-line ;'
    (tmp_path / "p.seq").write_text(text)
    assert cli("seqc", "build", "p.seq").returncode == 0
    assert cli("./p", input="typed\n").stdout == "typed\n"


GOOD = library("c", function("getpid", "-- Int"), function("puts", "String -- Int", [TEXT]))


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ('link = "c"', 'link = "c -Wl,x"', 3, "`link` cannot be `c -Wl,x`"),
        ('link = "c"', "link = 5", 3, "`link` must be a string, in quotes"),
        ('link = "c"', "link = “c”", 3, "this is not valid TOML: Invalid value"),
        ('link = "c"', "", 1, "this `library` has no `link`"),
        ('"puts"', '"puts()"', 13, "`c_name` cannot be `puts()`"),
        ('"puts"', '"release"', 13, "Seq's runtime uses the name `release` itself"),
        ('"c.puts"', '"dup"', 14, "there is already a word `dup`"),
        ('"c.puts"', '"c.getpid"', 14, "there is already a word `c.getpid`"),
        ('"c.puts"', '"a b"', 14, "`seq_name` cannot be `a b`"),
        ("String --", "Int --", 15, "the effect has Int for a C `string`"),
        ("String --", "--", 15, "the effect has no input for a C `string`"),
        ("String --", "String T --", 15, "the effect has an input, T, that the C function lacks"),
        ('"string"', '"text"', 16, "`type` cannot be `text`"),
        ('"string"', '"int", value = "1) x"', 16, "`value` cannot be `1) x`"),
    ],
)
def test_a_bad_manifest(old, new, line, message):
    with pytest.raises(PentaglotError) as raised:
        read_manifest(Source(GOOD.replace(old, new)))
    [fault] = raised.value.diagnostics
    assert (fault.span.line, fault.message) == (line, message)


@given(st.integers(0, len(GOOD)), st.integers(0, 12), st.text('[]{}",=.\n-1x@', max_size=4))
def test_a_damaged_manifest_gives_words_or_a_located_error(start, length, text):
    try:
        assert all(
            w.how.library
            for w in read_manifest(Source(GOOD[:start] + text + GOOD[start + length :]))
        )
    except PentaglotError as fault:
        assert fault.diagnostics[0].span is not None
