from itertools import product

from pentaglot.sigil.syntax.atoms import AtomError, AtomReader, read_atom


def outcome(read, text):
    try:
        return read(text)
    except AtomError as fault:
        return type(fault), fault.start, str(fault)


def test_the_quick_reading_agrees_with_the_full_one():
    parts = (
        ["", " copy@", "evaluate@", "copi@"],
        ["c0", "c07", "c95", "c96", "c100", "c٣"],
        ["", "^+0", "^-12", "^3", "^R+1", "^+12345678901"],
        ["", "~"],
        ["", "@0", "@47\n", "@48", "@"],
    )
    for text in map("".join, product(*parts)):
        assert outcome(read_atom, text) == outcome(lambda t: AtomReader(t).atom(), text), text
