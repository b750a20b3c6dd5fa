"""The numbers of runtime/include/value.h that generated code needs."""

from pentaglot.seq.ir.nodes import Kind

KIND_BYTES = {
    Kind.BOOL: 0x05,
    Kind.SYMBOL: 0x0D,
    Kind.VARIANT: 0x15,
    Kind.STRING: 0x1D,
    Kind.MAP: 0x2D,
    Kind.QUOTATION: 0x35,
    Kind.CHANNEL: 0x3D,
}
CHARACTERS_INVALID = -2


def llvm_type(kind: Kind) -> str:
    return "double" if kind is Kind.FLOAT else "i1" if kind is Kind.BOOL else "i64"


def shape(kind: Kind, symbol: int = 0) -> int:
    return symbol << 8 | KIND_BYTES[kind]


def variant_size(fields: int) -> int:
    return 16 + 8 * fields


def tagged_address(name: str) -> str:
    return f"ptrtoint (ptr getelementptr (i8, ptr {name}, i64 1) to i64)"
