"""Native kernels, compiled through LLVM for this CPU the first time that they are needed."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterator
from functools import cache
from importlib.resources import files
from itertools import product
from string import Template
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import error
from pentaglot.native.llvm import Jit, host_features
from pentaglot.seam.search.measures import Measures
from pentaglot.seam.search.quantised import CODE_OFFSET, TILE_ROWS
from pentaglot.seam.vectors.algebra import Array


class InstructionSet(NamedTuple):
    """One way to multiply bytes. Each 32-bit lane gains four products for each quad of a burst.

    `multiply` is IR that returns %sums plus the products of %codesN (unsigned) and %queryN
    (signed) for each quad N, where $W, $H and $B are the register as words, half-words and bytes.
    """

    feature: str | None
    lanes: int
    group: int  # how many queries' sums fit in the registers at once
    streams: int  # likewise, how many tiles' sums for one query
    multiply: str
    burst: int = 1  # quads at a time
    code_offset: int = CODE_OFFSET  # what is still in the codes when they are multiplied


def _vnni(bits: int) -> str:
    return f"%new = call $W @llvm.x86.avx512.vpdpbusd.{bits}($W %sums, $B %codes0, $B %query0)"


def _pairwise(bytes_: str, halves: str) -> str:
    # Two quads are added in 16 bits before widening, which `quantise_queries` keeps in range.
    return f"""%first = call $H @llvm.x86.{bytes_}($B %codes0, $B %query0)
  %second = call $H @llvm.x86.{bytes_}($B %codes1, $B %query1)
  %both = add $H %first, %second
  %widened = call $W @llvm.x86.{halves}($H %both, $H splat (i16 1))
  %new = add $W %sums, %widened"""


_DOTPROD = """%signed = xor $B %codes0, splat (i8 -128)
  %new = call $W @llvm.aarch64.neon.sdot($W %sums, $B %signed, $B %query0)"""

_PORTABLE = """%signed = xor $B %codes0, splat (i8 -128)
  %left = sext $B %signed to <16 x i16>
  %right = sext $B %query0 to <16 x i16>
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
        "avx512bw", 16, 8, 4, _pairwise("avx512.pmaddubs.w.512", "avx512.pmaddw.d.512"), 2
    ),
    "avx2": InstructionSet("avx2", 8, 2, 3, _pairwise("avx2.pmadd.ub.sw", "avx2.pmadd.wd"), 2),
    "dotprod": InstructionSet("dotprod", 4, 2, 2, _DOTPROD, code_offset=0),
    "portable": InstructionSet(None, 4, 2, 1, _PORTABLE, code_offset=0),
}


class ScanKernel(NamedTuple):
    name: str
    burst: int
    run: Callable[..., int]


def available_kernels() -> list[str]:
    features = host_features() | {None}
    return [name for name, each in INSTRUCTION_SETS.items() if each.feature in features]


@cache
def scan_kernel(name: str | None) -> ScanKernel:
    available = available_kernels()
    if name is None:
        return scan_kernel(available[0])
    if name not in available:
        raise error(
            f"this CPU cannot run the {name} kernel",
            help=f"it has {', '.join(available)} and numpy",
        )
    chosen = INSTRUCTION_SETS[name]
    return ScanKernel(name, chosen.burst, _compiled(scan_ir(chosen), "scan", 15))


def scan_ir(chosen: InstructionSet) -> str:
    types = {
        "W": f"<{chosen.lanes} x i32>",
        "H": f"<{2 * chosen.lanes} x i16>",
        "B": f"<{4 * chosen.lanes} x i8>",
    }
    operands = ", ".join(f"$B %codes{n}, $B %query{n}" for n in range(chosen.burst))
    lines = [
        f"define internal $W @multiply($W %sums, {operands}) alwaysinline {{",
        f"  {chosen.multiply}",
        "  ret $W %new",
        "}",
        *_products("single", chosen, 1, 1),
        *_products("group", chosen, chosen.group, 1),
        *_products("streams", chosen, 1, chosen.streams),
    ]
    common = _template("scan.ll", **chosen._asdict(), **types)
    return common + Template("\n".join(lines)).substitute(types)


def _products(name: str, chosen: InstructionSet, queries: int, tiles: int) -> Iterator[str]:
    """A function that multiplies tiles, %gap bytes apart, by queries. The sums fit in registers."""
    parts, burst = range(TILE_ROWS // chosen.lanes), range(chosen.burst)
    names = ["{}.{}.{}".format(*each) for each in product(range(tiles), range(queries), parts)]
    yield f"define internal void @products_{name}("
    yield "    ptr %tile, i64 %gap, i64 %quads, ptr %codes, ptr %out, i64 %ahead) {"
    yield "entry:\n  br label %loop\nloop:"
    yield "  %quad = phi i64 [0, %entry], [%next, %body]"
    for each in names:
        yield f"  %sums{each} = phi $W [zeroinitializer, %entry], [%new{each}, %body]"
    yield "  %block0 = getelementptr [128 x i8], ptr %tile, i64 %quad"
    for tile in range(1, tiles):
        yield f"  %block{tile} = getelementptr i8, ptr %block{tile - 1}, i64 %gap"
    if queries == 1:
        yield "  %fetches = icmp ne i64 %ahead, 0\n  br i1 %fetches, label %fetch, label %body"
        yield "fetch:"
        for tile, n in product(range(tiles), burst):
            yield f"  call void @prefetch(ptr %block{tile}, i64 {n}, i64 %ahead)"
    yield "  br label %body\nbody:"
    for query, n in product(range(queries), burst):
        place = f"i64 {query}, i64 %quad, i64 {n}"
        yield f"  %query{query}.{n} = call $B @query(ptr %codes, i64 %quads, {place})"
    for tile, part in product(range(tiles), parts):
        for n in burst:
            at = f"{tile}.{part}.{n}"
            yield f"  %at{at} = getelementptr $B, ptr %block{tile}, i64 {n * len(parts) + part}"
            yield f"  %codes{at} = load $B, ptr %at{at}, align 1"
        for query in range(queries):
            each = f"{tile}.{query}.{part}"
            pairs = ", ".join(f"$B %codes{tile}.{part}.{n}, $B %query{query}.{n}" for n in burst)
            yield f"  %new{each} = call $W @multiply($W %sums{each}, {pairs})"
    yield f"  %next = add i64 %quad, {chosen.burst}\n  %more = icmp ult i64 %next, %quads"
    yield "  br i1 %more, label %loop, label %done, !llvm.loop !0\ndone:"
    for slot, each in enumerate(names):
        yield f"  %out{slot} = getelementptr $W, ptr %out, i64 {slot}"
        yield f"  store $W %new{each}, ptr %out{slot}"
    yield "  ret void\n}"


def measure_ir(number_bytes: int) -> str:
    number, widen = ("float", "fpext") if number_bytes == 4 else ("double", "bitcast")
    return _template("measure.ll", number=number, widen=widen, words_per_number=number_bytes // 4)


@cache
def _measure_kernel(number_bytes: int) -> Callable[..., int]:
    return _compiled(measure_ir(number_bytes), "measure", 11)


def measure_natively(
    rows: Array, queries: Array, pairs: tuple[Array, Array] | None, into: Measures, prefetch: bool
) -> None:
    """`queries` and the int64 arrays in `pairs` must be contiguous."""
    if len(into.dots):
        _measure_kernel(rows.itemsize)(
            address(rows),
            rows.strides[0],
            rows.shape[1],
            address(queries),
            *((0, 0) if pairs is None else map(address, pairs)),
            len(into.dots),
            *(address(each) if len(each) else 0 for each in into),
            prefetch,
        )


def address(array: Array) -> int:
    return array.ctypes.data


def _template(name: str, **values: object) -> str:
    return Template(files(__package__).joinpath(name).read_text("utf-8")).substitute(values)


def _compiled(ir: str, function: str, arguments: int) -> Callable[..., int]:
    """Every argument is a 64-bit integer or an address. A call releases the GIL."""
    jit = Jit(ir, level=2)
    signature = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * arguments)
    compiled: Any = signature(jit.address(function))
    compiled.owner = jit  # the code lives only as long as its Jit
    run: Callable[..., int] = compiled
    return run
