"""Variants, lists and iteration."""

from pentaglot.core.wording import counted
from pentaglot.seq.builtins.declaration import Builtin, Expansion, Flow, Inline, Runtime, Special
from pentaglot.seq.limits import MAX_FIELDS


def _maker(count: int) -> Builtin:
    fields = "".join(f"{letter} " for letter in "ABCDEFGHIJKL"[:count])
    doc = f"Makes a variant from {counted(count, 'field')} and a tag."
    effect = f"{fields}Symbol -- Variant"
    return Builtin(f"variant.make-{count}", effect, doc, Special("make"), f"wrap-{count}")


_LENGTH, _APPEND = Special("length"), Special("append")

WORDS: tuple[Builtin, ...] = (
    *(_maker(count) for count in range(MAX_FIELDS + 1)),
    Builtin(
        "variant.tag",
        "Variant -- Symbol",
        "A variant's tag.",
        Special("tag"),
    ),
    Builtin("variant.field-count", "Variant -- Int", "How many fields a variant has.", _LENGTH),
    Builtin(
        "variant.field-at",
        "Variant Int -- T",
        "The field at an index, from 0. An index out of range is an error.",
        Special("field_at"),
    ),
    Builtin(
        "variant.first",
        "Variant -- T",
        "The first field. Having none is an error.",
        Expansion("0 variant.field-at"),
    ),
    Builtin(
        "variant.last",
        "Variant -- T",
        "The last field. Having none is an error.",
        Expansion("dup variant.field-count 1 i.- variant.field-at"),
    ),
    Builtin("variant.append", "Variant T -- Variant", "Adds a last field.", _APPEND),
    Builtin(
        "symbol.=",
        "Symbol Symbol -- Bool",
        "Whether two symbols have the same name.",
        Inline("icmp eq i64 $0, $1"),
    ),
    Builtin("list.make", "-- List", "An empty list.", Expansion(":List variant.make-0")),
    Builtin("list.push", "List T -- List", "Adds an element at the end.", _APPEND),
    Builtin("list.length", "List -- Int", "How many elements a list has.", _LENGTH),
    Builtin(
        "list.empty?",
        "List -- Bool",
        "Whether a list has no elements.",
        Expansion("list.length 0 i.="),
    ),
    Builtin(
        "list.get",
        "L Int -- T Bool",
        "The element at an index, from 0; or 0 and false.",
        Special("get"),
    ),
    Builtin(
        "list.at",
        "List Int -- T",
        "The element at an index, from 0. An index out of range is an error.",
        Special("list_at"),
    ),
    Builtin(
        "list.set",
        "L Int T -- L Bool",
        "Replaces the element at an index; or gives the list unchanged and false.",
        Special("set"),
    ),
    Builtin(
        "list.first", "L -- T Bool", "The first element; or 0 and false.", Expansion("0 list.get")
    ),
    Builtin(
        "list.last",
        "L -- T Bool",
        "The last element; or 0 and false.",
        Expansion("dup _list.size 1 i.- list.get"),
    ),
    Builtin(
        "list.map",
        "List [ ..b T -- ..b U ] -- List",
        "Replaces each element with what the quotation makes of it.",
        Special("list_map"),
    ),
    Builtin(
        "list.filter",
        "List [ ..b T -- ..b Bool ] -- List",
        "Keeps the elements for which the quotation gives true.",
        Special("list_filter"),
    ),
    Builtin(
        "list.fold",
        "List A [ ..b A T -- ..b A ] -- A",
        "Combines the elements from left to right, starting from a value.",
        Special("list_fold"),
    ),
    Builtin(
        "list.each",
        "List [ ..b T -- ..b ] --",
        "Runs the quotation on each element.",
        Special("list_each"),
    ),
    Builtin(
        "map.each",
        "Map [ ..b K V -- ..b ] --",
        "Runs the quotation on each key and its value.",
        Special("map_each"),
    ),
    Builtin(
        "map.fold",
        "Map A [ ..b A K V -- ..b A ] -- A",
        "Combines the keys and values, starting from a value.",
        Special("map_fold"),
    ),
    Builtin(
        "file.for-each-line",
        "String [ ..b String -- ..b ] -- Bool",
        "Runs the quotation on each line of a file, always ending in a line feed. "
        "Gives false if the file cannot be read.",
        Special("each_line"),
    ),
    Builtin(
        "_list.bound", "Int Int --", "", Inline("call void @check.index(i32 $site, i64 $0, i64 $1)")
    ),
    Builtin("_list.order", "List -- List", "", Runtime(), flow=Flow.ORDERS),
    Builtin("_list.size", "L -- Int", "", _LENGTH),
    Builtin(
        "_variant.bound",
        "Variant Int --",
        "",
        Inline(
            "$index = ashr exact i64 $1, 1\ncall void @check.field(i32 $site, i64 $0, i64 $index)"
        ),
        flow=Flow.NONE,
    ),
    Builtin(
        "_stack.depth",
        "List -- Int",
        "",
        Inline("$count = call i64 @object.length(i64 $0)\n$r0 = shl i64 $count, 1"),
    ),
    Builtin("_stack.pop", "List -- T", "", Inline("call i64 @stack.pop(i32 $site, i64 $0)")),
    Builtin("_lines.open", "String -- R", "", Runtime()),
    Builtin("_lines.next", "R -- String Bool", "", Runtime(), flow=Flow.NONE),
    Builtin("_lines.ok", "R -- Bool", "", Runtime(), flow=Flow.NONE),
)
