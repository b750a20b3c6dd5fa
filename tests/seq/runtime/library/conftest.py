"""Builds Seq programs for these tests, and lets Python call single words as functions."""

import subprocess

import pytest

from pentaglot.core.decoding import read_source
from pentaglot.seq.api import Options, accept, build
from pentaglot.seq.builtins import builtins

PREFIXES = ("string", "int->string", "float->string", "char", "encoding", "crypto", "regex")
PREFIXES += ("compress", "os.path", "float.to", "int.to", "time.format", "time.parse")
PHRASES = {
    "json": ("String -- String Bool", "json-parse swap json-serialize swap"),
    "yaml": ("String -- String Bool", "yaml-parse swap yaml-serialize swap"),
    "yaml-all": ("String -- String Bool", "yaml-parse-all swap yaml-serialize swap"),
    "json-get": (
        "String String -- String Bool",
        "swap json-parse drop swap json-get swap json-serialize swap",
    ),
    "json-at": (
        "String Int -- String Bool",
        "swap json-parse drop swap json-at swap json-serialize swap",
    ),
    "json-whole": ("String -- Int Bool", "json-parse drop json-unwrap-int"),
    "json-float": ("String -- Float", "json-parse drop json-unwrap-number"),
    "json-int": ("Int -- String", "json-int json-serialize"),
    "why": ("-- String", "os.last-error"),
    "yaml-flat": ("String -- String Bool", "yaml-parse-flat swap yaml-serialize swap"),
    "son": ("String -- String", "son.dump"),
}

# The server reads a word's name and then its arguments, one a line, and prints the results from
# the top down. Strings travel as hex, and Floats as text.
PRELUDE = """
include std:json
include std:yaml
: line ( -- String ) io.read-line drop string.chomp ;
: read-String ( -- String ) line encoding.hex-decode drop ;
: read-Int ( -- Int ) line string->int drop ;
: read-Float ( -- Float ) line string->float drop ;
: read-List ( -- Variant ) read-String "," string.split ;
: show-String ( String -- ) encoding.hex-encode io.write-line ;
: show-Int ( Int -- ) int->string io.write-line ;
: show-Float ( Float -- ) float->string io.write-line ;
: show-Bool ( Bool -- ) son.dump io.write-line ;
: show-List ( Variant -- ) [ encoding.hex-encode "," string.concat io.write ] list.each
  "" io.write-line ;
: serve ( -- ) line dup string.empty? [ drop ] [ dispatch serve ] if ;
: main ( -- ) serve ;
"""
ENCODERS = {
    "String": lambda text: (text.encode() if isinstance(text, str) else text).hex(),
    "Int": str,
    "Float": repr,
    "List": lambda items: ",".join(items).encode().hex(),
}
DECODERS = {
    "String": lambda line: _text(bytes.fromhex(line)),
    "Int": int,
    "Float": float,
    "Bool": {"true": True, "false": False}.__getitem__,
    "List": lambda line: [_text(bytes.fromhex(item)) for item in line.split(",")[:-1]],
}


def _text(data):
    """A str if the bytes are UTF-8, and otherwise the bytes."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data


def served_words():
    """The inputs, results and body of each word that the server offers."""
    phrases = {
        name: (word.effect, name)
        for name, word in builtins().items()
        if name.startswith(PREFIXES) and "Symbol" not in word.effect
    }
    return {
        name: (*(side.split() for side in effect.split("--")), body)
        for name, (effect, body) in (phrases | PHRASES).items()
    }


def server_source():
    text, words = PRELUDE, served_words()
    for number, (name, (inputs, results, body)) in enumerate(words.items()):
        steps = [*(f"read-{kind}" for kind in inputs), body]
        steps += [f"show-{kind}" for kind in reversed(results)]
        text += f': dispatch{number or ""} ( String -- ) dup "{name}" string.equal?\n'
        text += f"  [ drop {' '.join(steps)} ] [ dispatch{number + 1} ] if ;\n"
    return text + f": dispatch{len(words)} ( String -- ) drop 2 os.exit ;\n"


class Server:
    def __init__(self, program, env=None):
        self.words = served_words()
        self.process = subprocess.Popen(
            [program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=env
        )

    def __call__(self, word, *arguments):
        """The word's result, or a tuple of them."""
        inputs, results, _ = self.words[word]
        lines = [ENCODERS[kind](each) for kind, each in zip(inputs, arguments, strict=True)]
        print(word, *lines, sep="\n", file=self.process.stdin, flush=True)
        replies = [self.process.stdout.readline() for _ in results]
        assert all(replies), f"the program ended in {word}"
        values = [DECODERS[kind](replies.pop()[:-1]) for kind in results]
        return values[0] if len(values) == 1 else tuple(values)

    def __enter__(self):
        return self

    def __exit__(self, *fault):
        self.process.communicate(timeout=60)
        assert self.process.returncode == 0, "it crashed, or leaked"


@pytest.fixture(scope="session")
def compile_seq(tmp_path_factory):
    """Builds a program from its text, and gives the executable's path."""

    def run(text, **options):
        path = tmp_path_factory.mktemp("seq") / "main.seq"
        path.write_text(text, encoding="utf-8")
        checked = accept(read_source(path), lambda warning: None)
        build(checked, path.with_suffix(""), Options(**{"level": 0, **options}))
        return path.with_suffix("")

    return run


@pytest.fixture(scope="session")
def start_server(compile_seq):
    program = compile_seq(server_source(), sanitize="address")
    return lambda env=None: Server(program, env)


@pytest.fixture(scope="module")
def seq(start_server):
    """`seq("string.concat", "a", "b")` runs that word, under the sanitizers."""
    with start_server() as server:
        yield server
