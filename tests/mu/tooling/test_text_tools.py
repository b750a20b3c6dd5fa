import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pygments.token import Comment, Keyword, Name, Operator

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.mu import dumps, loads
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.selfhost import seed_text
from pentaglot.mu.service import Service
from pentaglot.mu.syntax.tokens import tokens
from pentaglot.mu.tooling.conversion import converted
from pentaglot.mu.tooling.mismatch import unchanged_record
from pentaglot.tools.highlighting import MuLexer
from tests.mu import rule_text
from tests.mu.support import EXAMPLES, random_rules

service = Service()
chances = st.randoms(use_true_random=True)


def source(text):
    return Source(text, "r.mu")


def at_cursor(method, text):
    return method(source(text.replace("|", "")), text.index("|"))


def test_the_formatter():
    messy = (
        "\n\n#  top \nold :{ a:$x ,... $r }when not( $x<-1 )=>"
        '{...$r,b:- $x-lower ( "  " )} #why\n\n\n'
        "  [ 1.50 ]=>[{\n a: 1, # one\n      b: [\n2\n  - 3]\n  }]"
    )
    assert service.format(source(messy)) == (
        '#  top\nold: {a: $x, ...$r} when not ($x < -1) => {...$r, b: -$x - lower("  ")}  #why\n\n'
        "[1.50] => [{\n  a: 1,  # one\n  b: [\n    2\n    - 3]\n}]\n"
    )


def test_what_we_ship_is_clean_and_formatted():
    for path in EXAMPLES.glob("*.mu"):
        text = path.read_text(encoding="utf-8")
        assert (service.check(source(text)), service.format(source(text))) == ([], text)


@settings(max_examples=60)
@given(chances)
def test_the_formatter_keeps_the_tokens_and_editors_take_any_text(chance):
    text = rule_text.text_of([rule_text.random_rule(chance) for _ in range(3)])
    tidy = service.format(source(text.replace(", $", " ,\n$")))
    assert [it.text for it in tokens(tidy) if it.kind != "newline"] == [
        it.text for it in tokens(text) if it.kind != "newline"
    ]
    assert service.format(source(tidy)) == tidy

    cut = chance.randrange(len(text))
    broken = source(
        text[:cut] + chance.choice('"{[(]}:,\\x$#\n') + text[cut + chance.randrange(20) :]
    )
    for offset in (0, cut, len(broken.text)):
        found = service.hover(broken, offset), service.definition(broken, offset)
        spans = [found[0] and found[0].span, found[1], *(s.span for s in service.symbols(broken))]
        assert all(0 <= span.start <= span.end <= len(broken.text) for span in spans if span)
        assert all(each.name for each in service.completions(broken, offset))
    assert all(fault.render() for fault in service.check(broken))
    with suppress(PentaglotError):
        service.format(broken)


def test_hover_definition_symbols_and_completions():
    text = "# a\nmove: {mail: $m, ...$rest} when is_string($m) => {...$rest, to: trim($m)}\n1 => 2"
    hover = service.hover(source(text), text.rindex("$m"))
    assert hover[1:] == ("$m", "Bound to the value of mail.")
    assert service.hover(source(text), text.index("trim")).code == "trim(text)"
    assert service.hover(source(text), text.index("move")).text == "rule 1 (move)"
    assert service.definition(source(text), text.rindex("$rest")).start == text.index("$rest")
    assert [each.name for each in service.symbols(source(text))] == ["move", "rule 2"]

    def offered(text):
        return [each.name for each in at_cursor(service.completions, text)]

    assert offered("$z => 1\n{a: $x, ...$r} => {b: $|")[:3] == ["$x", "$r", "is_null"]
    assert offered("{a: $x} wh|") == ["$x", "when"]
    assert offered('$x => "a|"') == offered("$x => 1 # a|") == []


def test_highlighting():
    kinds = {
        text: kind for kind, text in MuLexer().get_tokens("go: {a: $x} when not f($x) => 1 # c")
    }
    assert [kinds[each] for each in ("go", "a", "$x", "when", "not", "=>", "# c")] == [
        *(Name.Label, Name.Tag, Name.Variable, Keyword, Operator.Word, Operator, Comment.Single)
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("{a: $x, ...} => 1\n{a: 1, b: 2} => 2", "rule 2 can never fire: it is hidden by rule 1"),
        ("{a: $x, ...} => 1\n{a: [_], ...$r} => 2", "rule 2 can never fire"),
        ("{a: $x} => 1\n{a: $x} when $x => 2", "rule 2 can never fire"),
        ("{a: $x} => 1\n{a: $x, ...} => 2", None),
        ("[$x] => 1\n[$x, ...] => 2", None),
        ("$x when $x > 1 => 1\n2 => 2", None),
        ("[$_, $_] => 1", "the variable `_` is repeated in rule 1"),
        ("{$oid: $id} => $id", "in rule 1, `$oid` is a variable, and stands for any key"),
        ("1 => {a: 1, a: 2}", 'the body of rule 1 repeats the key "a"'),
        ('[{"pattern": [{"var": "_"}, {"var": "_"}], "body": 1}]', "the variable `_` is repeated"),
        ('[{"pattern": [{"var": "_"}, {"var": "x"}], "body": 1}]', None),
        (
            '[{"pattern": 1, "body": [{"var": "x", "or": 0}]}]',
            "in the body of rule 1, this is a plain",
        ),
        ('[{"pattern": {"var": 1, "a": 2}, "body": {"when": 1}}]', None),
        ('[{"pattern": 1, "when": true, "body": 2}]', 'the "when" of rule 1 is ignored'),
    ],
)
def test_warnings(text, said):
    found = service.check(source(text))
    assert [(it.severity, it.message[: len(said)], bool(it.span)) for it in found] == (
        [("warning", said, True)] if said else []
    )


def projections_of(text):
    return dumps([rule.projection for rule in RuleSet.read(source(text)).rules])


@given(chances)
def test_converting_there_and_back_keeps_the_rules(chance):
    original = json.dumps(random_rules(chance))
    text = converted(source(original), None)
    assert service.format(source(text)) == text
    assert (
        projections_of(text)
        == projections_of(converted(source(text), None))
        == projections_of(original)
    )


def test_the_seed_converts():
    text = converted(source(seed_text()), None)
    assert projections_of(text) == projections_of(seed_text())
    assert service.format(source(text)) == text


def test_converting_keeps_names_notes_and_spellings():
    warnings = []
    original = (
        '[{"id": "a b", "description": "Two\\nlines", "when": 1,'
        ' "pattern": {"_": {"var": "x y"}, "k": {"var": "v1"}}, "body": [{"var": "x y"}, 1.50]}]'
    )
    text = converted(source(original), warnings.append)
    assert text == '# Two\n# lines\n# when: 1\n"a b": {"_": $v2, k: $v1} => [$v2, 1.50]\n'
    assert [each.message for each in warnings] == [
        'the "when" of rule 1 (a b) is ignored, and becomes a comment'
    ]
    assert loads(converted(source("# Why\ngo: [_, $_1] => 1.50 # and how"), None)) == [
        {
            "id": "go",
            "description": "Why\nand how",
            "pattern": [{"var": "_2"}, {"var": "_1"}],
            "body": 1.5,
        }
    ]


@pytest.mark.parametrize(
    ("rule", "form", "written"),
    [
        ("{a: 1, ...$r} => $r", "`...`", "...$r"),
        ("{$k: 1} => 1", "a variable key", "$k"),
        ("$x when $x => 1", "a `when` guard", "$x"),
        ("$x => [trim($x)]", "the function `trim`", "trim($x)"),
        ("$x => $x + 1", "the operator `+`", "$x + 1"),
        ('1 => {var: "x"}', '{"var": "..."} as plain data', '{var: "x"}'),
    ],
)
def test_converting_says_which_form_is_in_the_way(rule, form, written):
    with pytest.raises(PentaglotError) as caught:
        converted(source(f"1 => 2\n{rule}"), None)
    [fault] = caught.value.diagnostics
    assert (fault.message, fault.span.text) == (
        f"rule 2 cannot become a projection: it uses {form}",
        written,
    )


@pytest.mark.parametrize(
    ("record", "inside", "said"),
    [
        ('{"id": 1, "v": 1, "extra": 0}', False, 'rule 2: the key "extra" is not in the pattern'),
        ('{"id": 1, "v": "1"}', False, 'rule 2: at .v, expected 1, found "1"'),
        (
            '{"price": 3, "sku": 1}',
            False,
            "rule 3: the pattern matches, but `is_string($p)` is not",
        ),
        ('{"keep": 1}', False, "rule 4: it matches, and changes nothing"),
        ('{"rows": [0, {"v": 1}]}', True, 'rule 2: at .rows[1], the key "id" is missing'),
        ("[0, 0, 0, 3]", False, "rule 1: at [3], expected 2, found 3"),
    ],
)
def test_the_nearest_rule(record, inside, said):
    text = """
        [0, ..., 2] => 0
        {id: $id, v: 1} => 0
        {price: $p, ...} when is_string($p) => 0
        {keep: $x} => {keep: $x}
    """
    [fault] = unchanged_record(RuleSet.read(source(text)), loads(record), inside).diagnostics
    assert fault.notes[-1].startswith(f"the nearest is {said}")


def test_a_session():
    session, warnings = service.session(), []

    def enter(text):
        if text.startswith(":"):
            return session.command(*text[1:].partition(" ")[::2], warnings.append)
        return session.evaluate(Source(text), warnings.append)

    assert enter('{"pattern": "=>", "body": 0}') == "added rule 1"
    assert enter("swap: [$a, $b, ...] when $a > 0 => [$b, $a]") == "added rule 2 (swap)"
    assert enter("# a note") == ""
    assert enter(":why [0, 1]").endswith("(swap): the pattern matches, but `$a > 0` is not true")
    assert enter(":once") == "rules apply in one pass, at most once to each node"
    assert enter('{"a": [1, 2.50, 3]}') == '{"a":[2.50,1]}'
    enter(":drop 1")
    assert enter(":rules") == "rule 1 (swap): [$a, $b, ...] when $a > 0 => [$b, $a]"
    with pytest.raises(PentaglotError, match=r"in rule 1 \(swap\), `>` needs"):
        enter("[null, 1]")
    assert enter(f":load {EXAMPLES / 'config.mu'}") == "added 7 rules"
    assert (session.is_complete("$x => trim("), session.is_complete("1 => 2 # [")) == (False, True)
    assert warnings == []


def test_the_playground_takes_rule_text():
    sample = service.examples()[-1]
    _, result = service.views(Source(sample.text, "program.mu.json"), Source(sample.input), None)
    assert result.content == '{"name":"Ada King","email":"ada@example.com","owes":24.90}'
