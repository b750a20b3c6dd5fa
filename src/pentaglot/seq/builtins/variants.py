"""Variants, lists and iteration."""

from pentaglot.core.wording import counted
from pentaglot.seq.builtins.declaration import Builtin, Expansion, Inline, Runtime, Special
from pentaglot.seq.limits import MAX_FIELDS


def _maker(count: int) -> Builtin:
    fields = "".join(f"{letter} " for letter in "ABCDEFGHIJKL"[:count])
    doc = f"Makes a variant from {counted(count, 'field')} and a tag."
    effect = f"{fields}Symbol -- Variant"
    return Builtin(f"variant.make-{count}", effect, doc, Special("make"), f"wrap-{count}")


_LENGTH = Inline("$count = call i64 @variant.length(i64 $0)\n$r0 = shl i64 $count, 1")
_APPEND = Inline("call i64 @variant.append(i32 $site, i64 $0, i64 $1)", consumes=(0, 1))

WORDS: tuple[Builtin, ...] = (
    *(_maker(count) for count in range(MAX_FIELDS + 1)),
    Builtin(
        "variant.tag",
        "Variant -- Symbol",
        "A variant's tag.",
        Inline("call i64 @variant.tag(i64 $0)"),
    ),
    Builtin("variant.field-count", "Variant -- Int", "How many fields a variant has.", _LENGTH),
    Builtin(
        "variant.field-at",
        "Variant Int -- T",
        "The field at an index, from 0. An index out of range is an error.",
        Inline("call i64 @variant.field(i32 $site, i64 $0, i64 $1)"),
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
        Inline("""
            $r1 = call i1 @list.has(i64 $0, i64 $1)
            $r0 = call i64 @list.get(i1 $r1, i64 $0, i64 $1)"""),
    ),
    Builtin(
        "list.set",
        "L Int T -- L Bool",
        "Replaces the element at an index; or gives the list unchanged and false.",
        Inline(
            """$r1 = call i1 @list.has(i64 $0, i64 $1)
               $r0 = call i64 @list.set(i32 $site, i1 $r1, i64 $0, i64 $1, i64 $2)""",
            consumes=(0, 2),
        ),
    ),
    Builtin(
        "list.first", "L -- T Bool", "The first element; or 0 and false.", Expansion("0 list.get")
    ),
    Builtin(
        "list.last",
        "L -- T Bool",
        "The last element; or 0 and false.",
        Expansion("dup _list.last-index list.get"),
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
    Builtin("_list.last-index", "L -- Int", "", Inline("call i64 @list.last_index(i64 $0)")),
    # The iterators' steps. Indices are in range; all but `at` need a list that `own` gave.
    Builtin("_list.at", "List Int -- T", "", Inline("call i64 @list.get(i1 true, i64 $0, i64 $1)")),
    Builtin(
        "_list.own",
        "List -- List",
        "",
        Inline("call i64 @variant.reserve(i32 $site, i64 $0, i64 0)", consumes=(0,)),
    ),
    Builtin("_list.take", "List Int -- T", "", Inline("call i64 @list.take(i64 $0, i64 $1)")),
    Builtin(
        "_list.put",
        "List Int T --",
        "",
        Inline("call void @list.put(i64 $0, i64 $1, i64 $2)", consumes=(2,)),
    ),
    Builtin("_list.cut", "List Int --", "", Inline("call void @list.cut(i64 $0, i64 $1)")),
    Builtin("_stack.pop", "List -- T", "", Inline("call i64 @stack.pop(i32 $site, i64 $0)")),
    Builtin("_map.next", "Map Int -- Int", "", Runtime()),
    Builtin("_map.entry", "Map Int -- K V", "", Runtime()),
    Builtin("_lines.open", "String -- R", "", Runtime()),
    Builtin("_lines.next", "R -- String Bool", "", Runtime()),
    Builtin("_lines.ok", "R -- Bool", "", Runtime()),
)
