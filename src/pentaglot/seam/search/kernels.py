"""Native kernels, compiled through LLVM for this CPU the first time that they are needed."""

from __future__ import annotations

import ctypes
import re
from collections.abc import Callable, Iterator
from functools import cache
from importlib.resources import files
from itertools import product
from string import Template
from typing import NamedTuple

from pentaglot.core.diagnostics import error
from pentaglot.native.llvm import Jit, host_features
from pentaglot.seam.search.sketch import MARGIN, TILE_ROWS
from pentaglot.seam.vectors.algebra import Array

HEAD_WORDS = 5  # of a coded query, before its codes
OVER_BUDGET, DAMAGED, OVERFLOWED = 1, 2, 3  # why a job stopped

# One thread's job is these 64-bit words, in this order; * marks an address, and _bits a float.
JOB = """
    *queries query_count *floors first_position step budget ahead
    *work *cursor end k dimension *rows *sums *listed *masks is_eager capacity
    *code_queries *note *settle
    *codes codes_stride *bounds bounds_stride quads segment query_words
    *centre *direction unit_bits is_distance *axes slack_bits code_ratio_bits
    middle twice_shift pairs_must_fit lane_limit_bits
    *terms *scratch *words *waiting *best *lower_bounds
    waiting_count rescored outcome culprit is_done
""".split()  # noqa: SIM905
JOB_PLACES = {name.lstrip("*"): at for at, name in enumerate(JOB)}


class InstructionSet(NamedTuple):
    """One way to multiply bytes. Each 32-bit lane gains the four products of a quad.

    `multiply` is IR that makes %new from %sums, %codes (unsigned) and %query (signed), where $W,
    $H and $B are the register as words, half-words and bytes.
    """

    feature: str | None
    lanes: int
    group: int  # how many queries' sums fit in the registers at once
    streams: int  # likewise, how many tiles' sums for one query
    multiply: str
    widen: str = ""  # if a lane is two 16-bit sums, IR that adds those %halves into %whole
    subtracted: int = 0  # from each code before it is multiplied

    @property
    def is_short(self) -> bool:
        return bool(self.widen)


def _vnni(bits: int) -> str:
    return f"%new = call $W @llvm.x86.avx512.vpdpbusd.{bits}($W %sums, $B %codes, $B %query)"


def _pairwise(instruction: str) -> str:
    return f"""%pairs = call $H @llvm.x86.{instruction}($B %codes, $B %query)
  %halves = bitcast $W %sums to $H
  %both = add $H %halves, %pairs
  %new = bitcast $H %both to $W"""


def _widen(instruction: str) -> str:
    return f"%whole = call $W @llvm.x86.{instruction}($H %halves, $H splat (i16 1))"


_DOTPROD = """%signed = xor $B %codes, splat (i8 -128)
  %new = call $W @llvm.aarch64.neon.sdot($W %sums, $B %signed, $B %query)"""

_PORTABLE = """%signed = xor $B %codes, splat (i8 -128)
  %left = sext $B %signed to <16 x i16>
  %right = sext $B %query to <16 x i16>
  %products = mul <16 x i16> %left, %right
  %split = call { $H, $H } @llvm.vector.deinterleave2(<16 x i16> %products)
  %evens = extractvalue { $H, $H } %split, 0
  %odds = extractvalue { $H, $H } %split, 1
  %pairs = add $H %evens, %odds
  %words = bitcast $H %pairs to $W
  %raised = shl $W %words, splat (i32 16)
  %low = ashr $W %raised, splat (i32 16)
  %high = ashr $W %words, splat (i32 16)
  %quads = add $W %low, %high
  %new = add $W %sums, %quads"""

INSTRUCTION_SETS = {  # the fastest first
    "avx512vnni": InstructionSet("avx512vnni", 16, 8, 4, _vnni(512)),
    "avxvnni": InstructionSet("avxvnni", 8, 3, 3, _vnni(256)),
    "avx512bw": InstructionSet(
        "avx512bw", 16, 8, 4, _pairwise("avx512.pmaddubs.w.512"), _widen("avx512.pmaddw.d.512")
    ),
    "avx2": InstructionSet("avx2", 8, 2, 2, _pairwise("avx2.pmadd.ub.sw"), _widen("avx2.pmadd.wd")),
    "dotprod": InstructionSet("dotprod", 4, 2, 2, _DOTPROD, subtracted=128),
    "portable": InstructionSet(None, 4, 2, 1, _PORTABLE, subtracted=128),
}


class Rescorer(NamedTuple):
    """Addresses of functions, as in a job."""

    score_listed: int
    note: int
    settle: int


class Team(NamedTuple):
    open_mailbox: Callable[..., None]
    serve: Callable[..., None]
    run: Callable[..., None]


def available_kernels() -> list[str]:
    features = host_features() | {None}
    return [name for name, each in INSTRUCTION_SETS.items() if each.feature in features]


@cache
def kernel_name(wanted: str | None) -> str:
    available = available_kernels()
    if wanted is not None and wanted not in available:
        raise error(
            f"this CPU cannot run the {wanted} kernel",
            help=f"it has {', '.join(available)} and numpy",
        )
    return wanted or available[0]


@cache
def scan_kernel(name: str, bits: int, segment: int, is_absolute: bool) -> int:
    return _compiled(scan_ir(INSTRUCTION_SETS[name], bits, segment, is_absolute)).address("scan")


def scan_ir(chosen: InstructionSet, bits: int, segment: int, is_absolute: bool) -> str:
    types = {
        "W": f"<{chosen.lanes} x i32>",
        "H": f"<{2 * chosen.lanes} x i16>",
        "B": f"<{4 * chosen.lanes} x i8>",
    }
    lines = [
        "define internal $W @multiply($W %sums, $B %codes, $W %word) alwaysinline {",
        "  %query = bitcast $W %word to $B",
        f"  {chosen.multiply}",
        "  ret $W %new\n}",
        "define internal $W @total($W %earlier, $W %sums) alwaysinline {",
        "  %halves = bitcast $W %sums to $H",
        f"  {chosen.widen or '%whole = bitcast $H %halves to $W'}",
        "  %new = add $W %earlier, %whole",
        "  ret $W %new\n}",
        *_products("single", chosen, segment, 1, 1, False),
        *_products("group", chosen, segment, chosen.group, 1, False),
        *_products("streams", chosen, segment, 1, chosen.streams, bits == 4),
    ]
    flags = {"is_absolute": is_absolute, "is_packed": bits == 4}
    common = _template("scan.ll", **chosen._asdict(), **types, **flags)
    return common + Template("\n".join(lines)).substitute(types)


def _products(
    name: str, chosen: InstructionSet, segment: int, queries: int, tiles: int, is_packed: bool
) -> Iterator[str]:
    """A function that multiplies tiles, %gap bytes apart, by queries, %stride words apart.

    It takes two quads at a time. A segment's sums stay in registers, and are then added to %out.
    """
    parts = range(TILE_ROWS // chosen.lanes)
    slots = list(product(range(tiles), range(queries), parts))
    yield f"define internal void @products_{name}("
    yield "    ptr %block, i64 %gap, i64 %quads, ptr %words, i64 %stride, ptr %out, i64 %ahead) {"
    yield f"entry:\n  %query0 = getelementptr i32, ptr %words, i64 {HEAD_WORDS}"
    for query in range(1, queries):
        yield f"  %query{query} = getelementptr i32, ptr %query{query - 1}, i64 %stride"
    for slot in range(len(slots)):
        yield f"  %out{slot} = getelementptr $W, ptr %out, i64 {slot}"
        yield f"  store $W zeroinitializer, ptr %out{slot}"
    yield "  br label %segment\nsegment:"
    yield "  %first = phi i64 [0, %entry], [%end, %flush]"
    yield "  %number = phi i64 [0, %entry], [%next_number, %flush]"
    yield f"  %limit = add i64 %first, {segment if chosen.is_short else '%quads'}"
    yield "  %end = call i64 @llvm.umin(i64 %limit, i64 %quads)"
    for query in range(queries):
        yield f"  %start{query} = call $W @word(ptr %query{query}, i64 %quads, i64 %number)"
    yield "  br label %loop\nloop:\n  %quad = phi i64 [%first, %segment], [%next, %body]"
    for slot, (_, query, _) in enumerate(slots):
        start = f"%start{query}" if chosen.is_short else "zeroinitializer"
        yield f"  %sums{slot}.0 = phi $W [{start}, %segment], [%sums{slot}.2, %body]"
    yield f"  %block0 = getelementptr [{64 if is_packed else 128} x i8], ptr %block, i64 %quad"
    for tile in range(1, tiles):
        yield f"  %block{tile} = getelementptr i8, ptr %block{tile - 1}, i64 %gap"
    if name == "streams":
        yield "  %fetches = icmp ne i64 %ahead, 0\n  br i1 %fetches, label %fetch, label %body"
        yield "fetch:\n  %further = add i64 %ahead, 128"
        for tile, ahead in product(range(tiles), ["%ahead", "%further"][: 2 - is_packed]):
            yield f"  call void @prefetch(ptr %block{tile}, i64 {ahead})"
    yield "  br label %body\nbody:"
    for n in (0, 1):
        for query in range(queries):
            yield f"  %word{query}.{n} = call $W @word(ptr %query{query}, i64 %quad, i64 {n})"
        for tile, part in product(range(tiles), parts):
            at, place = f"{tile}.{part}.{n}", part + n * len(parts) * (not is_packed)
            yield f"  %at{at} = getelementptr $B, ptr %block{tile}, i64 {place}"
            yield f"  %{'both' if is_packed else 'codes'}{at} = load $B, ptr %at{at}, align 1"
            if is_packed:
                operation, amount = ("lshr", 4) if n else ("and", 15)
                yield f"  %codes{at} = {operation} $B %both{at}, splat (i8 {amount})"
            for query in range(queries):
                sums = f"%sums{slots.index((tile, query, part))}"
                operands = f"$W {sums}.{n}, $B %codes{at}, $W %word{query}.{n}"
                yield f"  {sums}.{n + 1} = call $W @multiply({operands})"
    yield "  %next = add i64 %quad, 2\n  %more = icmp ult i64 %next, %end"
    yield "  br i1 %more, label %loop, label %flush, !llvm.loop !0\nflush:"
    for slot in range(len(slots)):
        yield f"  %earlier{slot} = load volatile $W, ptr %out{slot}"
        yield f"  %total{slot} = call $W @total($W %earlier{slot}, $W %sums{slot}.2)"
        yield f"  store $W %total{slot}, ptr %out{slot}"
    yield "  %next_number = add i64 %number, 1\n  %others = icmp ult i64 %end, %quads"
    yield "  br i1 %others, label %segment, label %done, !llvm.loop !0\ndone:\n  ret void\n}"


def exact_ir(name: str, number_bytes: int, metric: str = "dot") -> str:
    number, widen = ("float", "fpext") if number_bytes == 4 else ("double", "bitcast")
    return "".join(
        _template(
            each,
            number=number,
            widen=widen,
            words_per_number=number_bytes // 4,
            metric=metric,
            is_distance=metric == "l2",
            is_absolute=metric == "quotient",
            OVER_BUDGET=OVER_BUDGET,
            DAMAGED=DAMAGED,
            OVERFLOWED=OVERFLOWED,
        )
        for each in ("dot.ll", name)
    )


@cache
def rescorer(number_bytes: int, metric: str) -> Rescorer:
    jit = _compiled(exact_ir("rescore.ll", number_bytes, metric))
    return Rescorer(*map(jit.address, Rescorer._fields))


@cache
def query_coder() -> int:
    ir = _template("queries.ll", HEAD_WORDS=HEAD_WORDS, MARGIN=MARGIN)
    return _compiled(ir).address("code_queries")


@cache
def team() -> Team:
    jit = _compiled(_template("team.ll", IS_DONE=JOB_PLACES["is_done"]), level=0)
    counts = {"open_mailbox": 1, "serve": 1, "run": 4}
    return Team(*(as_function(jit.address(name), counts[name]) for name in Team._fields))


@cache
def _measure_kernel(number_bytes: int) -> Callable[..., None]:
    return as_function(_compiled(exact_ir("measure.ll", number_bytes)).address("measure"), 9)


def measure_natively(
    rows: Array, queries: Array, pairs: tuple[Array, Array] | None, into: Array, prefetch: bool
) -> None:
    """`queries` and the int64 arrays in `pairs` must be contiguous."""
    if len(into):
        _measure_kernel(rows.itemsize)(
            *(address(rows), rows.strides[0], rows.shape[1], address(queries)),
            *((0, 0) if pairs is None else map(address, pairs)),
            *(len(into), address(into), prefetch),
        )


def address(array: Array) -> int:
    return array.ctypes.data


def _template(name: str, **values: object) -> str:
    text = Template(files(__package__).joinpath(name).read_text("utf-8")).substitute(
        {key: str(each).lower() if type(each) is bool else each for key, each in values.items()}
    )
    return re.sub(r"(?m)^  fields (.*)$", lambda line: "\n".join(_loads(line[1].split(", "))), text)


def _loads(names: list[str]) -> Iterator[str]:
    """%NAME is the field's value, and %NAME_at its address."""
    for name in dict.fromkeys(name.removesuffix("_at") for name in names):
        yield f"  %{name}_at = getelementptr i64, ptr %job, i64 {JOB_PLACES[name]}"
        yield f"  %{name} = load {'ptr' if '*' + name in JOB else 'i64'}, ptr %{name}_at"


def _compiled(ir: str, level: int = 2) -> Jit:
    jit = Jit(ir, level)
    # The code lives only as long as its Jit, and a thread may be in it as the interpreter ends.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(jit))
    return jit


@cache
def as_function(start: int, arguments: int = 1) -> Callable[..., None]:
    """Every argument is a 64-bit integer or an address. A call releases the GIL."""
    return ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * arguments)(start)
