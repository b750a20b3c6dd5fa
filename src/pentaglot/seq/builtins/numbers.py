"""Numbers and Bools."""

import math
from collections.abc import Iterator

from pentaglot.seq.builtins.declaration import Builtin, Constant, Inline, Unflagged

_COMPARISONS = (
    # sign, name, meaning, and LLVM's predicate for Ints and for Floats
    ("=", "eq", "equals", "eq", "oeq"),
    ("<>", "neq", "differs from", "ne", "une"),
    ("<", "lt", "is less than", "slt", "olt"),
    (">", "gt", "is greater than", "sgt", "ogt"),
    ("<=", "lte", "is at most", "sle", "ole"),
    (">=", "gte", "is at least", "sge", "oge"),
)

_FLOAT_FUNCTIONS = (
    ("sqrt", "llvm.sqrt.f64", "The square root."),
    ("cbrt", "seq_cube_root", "The cube root."),
    ("exp", "exp", "e to that power."),
    ("ln", "log", "The natural logarithm."),
    ("log10", "log10", "The logarithm to base 10."),
    ("log2", "log2", "The logarithm to base 2."),
    ("sin", "sin", "The sine of an angle in radians."),
    ("cos", "cos", "The cosine of an angle in radians."),
    ("tan", "tan", "The tangent of an angle in radians."),
    ("asin", "asin", "The arcsine, in radians."),
    ("acos", "acos", "The arccosine, in radians."),
    ("atan", "atan", "The arctangent, in radians."),
    ("floor", "llvm.floor.f64", "Rounds down."),
    ("ceil", "llvm.ceil.f64", "Rounds up."),
    ("trunc", "llvm.trunc.f64", "Rounds toward zero."),
    ("round", "llvm.rint.f64", "Rounds to the nearest whole number, ties to even."),
)


def _division(name: str, alias: str, doc: str, code: str) -> Builtin:
    guarded = f"""
        $r1 = icmp ne i64 $1, 0
        $divisor = select i1 $r1, i64 $1, i64 2
        {code}
        $r0 = select i1 $r1, i64 $result, i64 0"""
    unflagged = Builtin(
        name,
        "Int Int -- Int",
        "Gives no flag; dividing by zero is an error.",
        Unflagged(name, "division by zero"),
    )
    doc += " Gives 0 and false for a zero divisor."
    return Builtin(name, "Int Int -- Int Bool", doc, Inline(guarded), alias, unflagged)


def _libm(name: str, function: str, doc: str, arity: int = 1) -> Builtin:
    arguments = ", ".join(f"double ${index}" for index in range(arity))
    parameters = ", ".join(["double"] * arity)
    how = Inline(
        f"call double @{function}({arguments})",
        declarations=f"declare double @{function}({parameters}) nounwind willreturn memory(none)",
        pure=True,
        library="m",
    )
    return Builtin(f"f.{name}", f"{'Float ' * arity}-- Float", doc, how)


def _comparisons() -> Iterator[Builtin]:
    for sign, name, meaning, on_ints, on_floats in _COMPARISONS:
        doc = f"Whether the first {meaning} the second."
        ints, floats = f"icmp {on_ints} i64 $0, $1", f"fcmp {on_floats} double $0, $1"
        yield Builtin(f"i.{sign}", "Int Int -- Bool", doc, Inline(ints), f"i.{name}")
        yield Builtin(f"f.{sign}", "Float Float -- Bool", doc, Inline(floats), f"f.{name}")


def _int_word(name: str, arity: int, doc: str, code: str, aliases: str = "") -> Builtin:
    return Builtin(name, f"{'Int ' * arity}-- Int", doc, Inline(code), aliases)


def _float_word(sign: str, name: str, instruction: str, doc: str) -> Builtin:
    code = Inline(f"{instruction} double $0, $1")
    return Builtin(f"f.{sign}", "Float Float -- Float", doc, code, f"f.{name}")


WORDS: tuple[Builtin, ...] = (
    _int_word("i.+", 2, "Adds, wrapping at 63 bits.", "add i64 $0, $1", "i.add"),
    _int_word("i.-", 2, "Subtracts the top from the second.", "sub i64 $0, $1", "i.subtract"),
    _int_word(
        "i.*",
        2,
        "Multiplies, wrapping at 63 bits.",
        "$plain = ashr exact i64 $1, 1\n$r0 = mul i64 $0, $plain",
        "i.multiply",
    ),
    _division(
        "i./",
        "i.divide",
        "Divides, rounding toward zero.",
        "$plain = sdiv i64 $0, $divisor\n$result = shl i64 $plain, 1",
    ),
    _division(
        "i.%",
        "i.modulo",
        "The remainder, with the sign of the dividend.",
        "$result = srem i64 $0, $divisor",
    ),
    Builtin(
        "i.pow",
        "Int Int -- Int Bool",
        "Raises the second to the power on top. Gives 0 and false on overflow or a negative power.",
        Inline("""
            $pair = call {i64, i1} @int.power(i64 $0, i64 $1)
            $r0 = extractvalue {i64, i1} $pair, 0
            $r1 = extractvalue {i64, i1} $pair, 1"""),
    ),
    _int_word("i.neg", 1, "Changes the sign.", "sub i64 0, $0", "negate"),
    *_comparisons(),
    Builtin("and", "Bool Bool -- Bool", "Whether both are true.", Inline("and i1 $0, $1")),
    Builtin("or", "Bool Bool -- Bool", "Whether either is true.", Inline("or i1 $0, $1")),
    Builtin("not", "Bool -- Bool", "The opposite.", Inline("xor i1 $0, true")),
    _int_word("band", 2, "The bits set in both.", "and i64 $0, $1"),
    _int_word("bor", 2, "The bits set in either.", "or i64 $0, $1"),
    _int_word("bxor", 2, "The bits set in just one.", "xor i64 $0, $1"),
    _int_word("bnot", 1, "Flips every bit.", "xor i64 $0, -2"),
    _int_word(
        "shl",
        2,
        "Shifts left by the count on top. Gives 0 if the count or the result is out of range.",
        "call i64 @int.shift_left(i64 $0, i64 $1)",
    ),
    _int_word(
        "shr",
        2,
        "Shifts the 64-bit pattern right, filling with zeros. Gives 0 if out of range.",
        "call i64 @int.shift_right(i64 $0, i64 $1)",
    ),
    _int_word(
        "popcount",
        1,
        "How many of the 63 bits are set.",
        "$count = call i64 @llvm.ctpop.i64(i64 $0)\n$r0 = shl i64 $count, 1",
    ),
    _int_word(
        "clz",
        1,
        "How many of the 63 bits are zero before the first one.",
        """$stopped = or i64 $0, 1
           $count = call i64 @llvm.ctlz.i64(i64 $stopped, i1 true)
           $r0 = shl i64 $count, 1""",
    ),
    _int_word(
        "ctz",
        1,
        "How many of the 63 bits are zero after the last one.",
        """$with_tag = call i64 @llvm.cttz.i64(i64 $0, i1 false)
           $count = sub i64 $with_tag, 1
           $r0 = shl i64 $count, 1""",
    ),
    Builtin("int-bits", "-- Int", "The width of an Int: 63.", Constant(63)),
    _float_word("+", "add", "fadd", "Adds."),
    _float_word("-", "subtract", "fsub", "Subtracts the top from the second."),
    _float_word("*", "multiply", "fmul", "Multiplies."),
    _float_word("/", "divide", "fdiv", "Divides; by zero gives infinity or NaN."),
    *(_libm(*row) for row in _FLOAT_FUNCTIONS),
    _libm("pow", "pow", "Raises the second to the power on top.", arity=2),
    _libm("atan2", "atan2", "The angle of a point, from its y and then its x.", arity=2),
    Builtin("f.pi", "-- Float", "π.", Constant(math.pi)),
    Builtin("f.e", "-- Float", "The base of natural logarithms.", Constant(math.e)),
    Builtin("f.tau", "-- Float", "2π.", Constant(math.tau)),
    Builtin(
        "int->float",
        "Int -- Float",
        "The nearest Float.",
        Inline("$plain = ashr exact i64 $0, 1\n$r0 = sitofp i64 $plain to double"),
    ),
    Builtin(
        "float->int",
        "Float -- Int",
        "Drops the fraction, stopping at the ends of the Int range. NaN gives 0.",
        Inline("""
            $narrow = call i63 @llvm.fptosi.sat.i63.f64(double $0)
            $plain = zext i63 $narrow to i64
            $r0 = shl i64 $plain, 1"""),
    ),
)
