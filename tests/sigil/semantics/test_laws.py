import json

from hypothesis import given
from hypothesis import strategies as st

from pentaglot.sigil import (
    Group,
    Op,
    Par,
    Seq,
    Sigil,
    Transform,
    Xform,
    eval_literal,
    eval_operational,
    normalize,
    parse_phrase,
    print_phrase,
    tree_json,
)
from pentaglot.sigil.semantics.arity import check_arity
from pentaglot.sigil.syntax.generators import GENERATORS
from pentaglot.sigil.syntax.tree import print_transform, walk


def some(parts):
    return st.lists(parts, min_size=1, max_size=3).map(tuple)


def phrases_of(terms):
    products = some(some(terms).map(Seq)).map(Par)
    return products | st.builds(Xform, transforms, products)


amounts = st.none() | st.integers()
classes, pages = st.integers(0, 95), st.none() | st.integers(0, 47)
sigils = st.builds(Sigil, classes, st.none(), st.booleans(), pages, st.just("T")) | st.builds(
    Sigil, classes, st.integers(), st.booleans(), pages, st.sampled_from("RDT")
)
transforms = st.builds(Transform, amounts, amounts, amounts, st.booleans()).filter(
    lambda x: x != Transform()
)
operations = st.builds(Op, st.sampled_from(list(GENERATORS)), sigils)
trees = phrases_of(st.recursive(operations, lambda t: phrases_of(t).map(Group), max_leaves=6))
texts = trees.map(print_phrase)
prefixes = transforms.map(print_transform)
reflections = st.sampled_from(["", "h", "l", "hl"])


@given(trees)
def test_print_then_parse(tree):
    assert parse_phrase(print_phrase(tree)) == tree


@given(texts, reflections)
def test_the_order_of_each_transform(text, reflect):
    plain = normalize(text, reflect=reflect)
    for prefix, order in [("R+1@", 4), ("T+1@", 8), ("D+1@", 3), ("M@", 2)]:
        assert normalize(prefix * order + text, reflect=reflect) == plain
    assert normalize("R+1@" * 2 + text, reflect=reflect) != plain
    assert normalize("T+1@" * 4 + text, reflect=reflect) != plain


@given(prefixes, texts, texts, st.sampled_from([".", "||"]), reflections)
def test_transforms_distribute(x, a, b, operator, reflect):
    whole, parts = f"{x}@ ({a}) {operator} ({b})", f"({x}@ {a}) {operator} ({x}@ {b})"
    assert eval_literal(whole, reflect=reflect) == eval_literal(parts, reflect=reflect)
    assert eval_operational(whole, reflect=reflect) == eval_operational(parts, reflect=reflect)


@given(texts)
def test_rotation_twist_and_mirror_commute(text):
    assert normalize(f"R+1@ T+3@ ~@ {text}") == normalize(f"~@ T+3@ R+1@ {text}")


@given(trees, reflections)
def test_the_normal_form_has_no_transforms_and_the_same_meaning(tree, reflect):
    normal = normalize(tree, reflect=reflect)
    for _, node in walk(normal):
        assert not isinstance(node, Xform)
        assert not isinstance(node, Op) or node.sigil == Sigil(node.sigil.n, page=node.sigil.page)
    assert normalize(normal) == normal
    assert eval_literal(normal) == eval_literal(tree, reflect=reflect)
    assert eval_operational(normal) == eval_operational(tree, reflect=reflect)
    assert check_arity(normal)[:2] == check_arity(tree)[:2]


def from_json(node):
    match node.pop("kind"):
        case "Op":
            return Op(node["op"], from_json(node["sigil"]))
        case "Sigil":
            return Sigil(**node)
        case "Seq":
            return Seq(tuple(map(from_json, node["items"])))
        case "Par":
            return Par(tuple(map(from_json, node["branches"])))
        case "Group":
            return Group(from_json(node["body"]))
        case "Xform":
            return Xform(Transform(**node["x"]), from_json(node["body"]))


@given(trees)
def test_json_holds_the_whole_tree(tree):
    assert from_json(json.loads(tree_json(tree))) == tree
