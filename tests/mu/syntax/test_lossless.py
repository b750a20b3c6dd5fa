import copy
import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pentaglot.mu import Engine, dumps, eval_seed, loads
from pentaglot.mu.kernel import compute_identity
from pentaglot.mu.mu_type import is_mu, mu_equal, mu_type_name
from pentaglot.mu.selfhost import SelfHostedEngine
from pentaglot.mu.syntax.equality import Comparer
from pentaglot.mu.syntax.writing import indented, least_length
from tests.mu.support import rules
from tests.mu.syntax.test_json import streamed, values

SPELLINGS = "[98765432109876543.21,4e-400,4e400,-4E+400,24.90,0.00007,3E2,-0,-0.0,0e0,1e+22,1.5,7]"
numbers = st.from_regex(
    r"-?(0|[1-9][0-9]{0,20})(\.[0-9]{1,20})?([eE][-+]?[0-9]{1,3})?", fullmatch=True
)


@given(numbers)
def test_any_number_keeps_its_spelling(text):
    assert dumps(loads(text)) == text
    assert streamed(f'{{"n":[{text}]}}'.encode()) == f'{{"n":[{text}]}}\n'


@pytest.mark.parametrize("kind", [Engine, SelfHostedEngine])
@pytest.mark.parametrize("engine", ["python", "native"])
def test_moved_numbers_keep_theirs(kind, engine):
    run = kind(rules('{"old": $x} -> {"new": $x}'), engine=engine).to_json(deep=True)
    assert run(loads(f'[{{"old":{SPELLINGS}}}]')) == f'[{{"new":{SPELLINGS}}}]'


def test_whatever_their_size_or_depth():
    for text in ("9" * 1_100_000, "1e" + "9" * 5000, "[" * 3000 + SPELLINGS + "]" * 3000):
        assert dumps(loads(text)) == text


@pytest.mark.parametrize(
    ("left", "right", "equal"),
    [
        ("1.50", "1.5", True),
        ("3E2", "300.0", True),
        ("3E2", "300", False),
        ("-0", "0", True),
        ("-0", "false", False),
        ("-0.00", "0.0", False),
        ("4e-400", "0.0", True),
        ("0.10000000000000000001", "0.1", True),
        ("4e400", "40.0E+399", True),
        ("4e400", "5e400", False),
    ],
)
def test_spelling_does_not_count_in_matching(left, right, equal):
    one, other = loads(left), loads(right)
    assert mu_equal([one], [other]) == equal
    assert (compute_identity(one) == compute_identity(other)) == equal
    assert (Comparer().digest([one]) == Comparer().digest([other])) == equal
    assert (eval_seed.match(one, other) is not eval_seed.NO_MATCH) == equal
    assert Engine([{"pattern": other, "body": "hit"}]).run(one).steps == equal
    assert Engine([{"pattern": one, "body": "hit"}]).run(other).steps == equal
    assert Engine(rules("[$x, $x] -> 0"), engine="native").run([one, other]).steps == equal


def test_they_are_ordinary_numbers_in_python():
    value = loads("[1.50,-0]")
    assert is_mu(value) and value == [1.5, 0] and json.dumps(value) == "[1.5, 0]"
    assert [mu_type_name(each) for each in value] == ["float", "int"]
    assert dumps(copy.deepcopy(value)) == dumps(pickle.loads(pickle.dumps(value))) == "[1.50,-0]"


@pytest.mark.parametrize("wrapping", ["{}", "[{},1.50]", "[" * 2000 + "{}" + "]" * 2000], ids=len)
def test_half_a_surrogate_pair_can_be_saved(wrapping):
    text = wrapping.format('{"\\udc00é":"\\\\\\ud800😀"}')
    assert dumps(loads(text)).encode() == text.encode()


@given(values, st.integers(1, 4))
def test_indenting_agrees_with_the_json_module(value, indent):
    text = indented(value, indent)
    assert json.loads(text) == value
    assert text.encode() == json.dumps(value, indent=indent, ensure_ascii=False).encode(
        errors="backslashreplace"
    )
    assert least_length(value, indent) <= len(text)
