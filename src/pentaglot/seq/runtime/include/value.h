/* How a Seq value is laid out. Generated code relies on every number here (codegen/layout.py
 * and codegen/prelude.ll), so they change together.
 *
 * A value is one 64-bit word, told apart by its low bits:
 *
 *   .......0  Int, shifted left by one: + - and comparisons need no untagging and wrap at 63 bits
 *   ......11  Float, rotated so that two of its exponent bits form the tag. That fits zero,
 *             infinity, NaN and magnitudes from 2^-127 to 2^129; the rest go on the heap
 *   .....001  the address of an Object, plus one
 *   .....101  a Bool, a Symbol or a Variant with no fields: the kind in the low byte, and the
 *             truth or the symbol's number above it
 *
 * Objects are reference-counted, and the sign of the count says how:
 *
 *   > 0  reachable from one strand only: plain arithmetic. At 1 it may be updated in place
 *   < 0  shared between threads: minus the count, changed atomically. All it holds is shared too
 *   = 0  a literal in the program's data: never counted, never freed
 *
 * Values are immutable, so only a channel can be part of a cycle. */
#ifndef SEQ_VALUE_H
#define SEQ_VALUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint64_t Value;

/* The low byte of a shape. The first three are also the low byte of an immediate value. */
typedef enum {
    KIND_BOOL = 0x05,
    KIND_SYMBOL = 0x0D,
    KIND_VARIANT = 0x15,
    KIND_STRING = 0x1D,
    KIND_FLOAT = 0x25,
    KIND_MAP = 0x2D,
    KIND_QUOTATION = 0x35,
    KIND_CHANNEL = 0x3D,
    KIND_RESOURCE = 0x45,
    KIND_INT = 0x4D,
} Kind;

/* A Variant's shape has its tag's symbol number above the kind, exactly like a fieldless one's
 * whole word, so that `match` tests kind and tag with one comparison. */
typedef struct {
    int32_t count;
    uint32_t shape;
} Object;

/* A Variant, and so also a list (tag :List) and a stack whose depth is only known at run time.
 * It occupies sizeof(Variant) + 8 * capacity bytes, and may have length 0.
 *
 * A record that only generated code reads has its counted fields first, and `length` covers just
 * those; the rest are raw. A quotation is such a record, whose field 0 is its code's address,
 * which is even and so passes for an Int. */
typedef struct {
    Object head;
    uint32_t length;
    uint32_t capacity;
    Value fields[];
} Variant;

/* A packed list is a Variant whose shape describes its elements in place of the tag :List.
 * `length` and `capacity` count elements of `stride` bytes, which start with `counted` Values. */
enum { PACKED = 0x80 };
typedef enum { PACKED_WORDS, PACKED_FLOATS, PACKED_BOOLS } Packing;
typedef struct {
    uint8_t kind, stride, counted, packing;
} PackedShape;

/* Among raw Floats, stands for the Int 0 that a failed lookup gives. No arithmetic makes it. */
#define SEQ_MISSING_FLOAT UINT64_C(0x7FF4000000005E90)

/* Below this, `characters` is -1 - the count, for text with bytes that are not UTF-8. */
enum { CHARACTERS_UNKNOWN = -1 };

/* Bytes, followed by a NUL that `length` leaves out. The last three members are caches, which
 * several threads may fill at once; literals are writable for their sake. */
typedef struct TextIndex TextIndex;
typedef struct {
    Object head;
    uint32_t length;
    uint32_t capacity;          /* or STRING_VIEW */
    _Atomic int32_t characters; /* equal to `length` if ASCII */
    _Atomic uint32_t hash;      /* 0 until needed */
    _Atomic(TextIndex *) index; /* see core/text_index.h */
    char bytes[];
} String;

/* A large piece of another string holds this in place of bytes. No NUL need follow those. */
#define STRING_VIEW UINT32_MAX
typedef struct {
    char *start;
    Value owner;               /* never itself a view */
    uint32_t first;            /* the index in `owner` of its first character */
    _Atomic(char *) with_nul;  /* a copy, once one has been needed */
} StringView;

typedef struct {
    Object head;
    double value;
} BoxedFloat;

/* Channels, weaves and open files: objects whose owner says how to share and free them. */
typedef struct Resource Resource;
typedef struct {
    const char *name;            /* as in `<channel>` */
    size_t size;                 /* of the whole object */
    void (*finish)(Resource *);  /* releases what it holds; the caller frees the object */
    void (*share)(Resource *);   /* shares what it holds; may be NULL */
} ResourceType;
struct Resource {
    Object head;
    const ResourceType *type;
};

enum { SYMBOL_LIST = 0 };

#define SEQ_FALSE ((Value)KIND_BOOL)
#define SEQ_TRUE ((Value)(1 << 8 | KIND_BOOL))
#define SEQ_EMPTY_LIST ((Value)(SYMBOL_LIST << 8 | KIND_VARIANT))
#define SEQ_FLOAT_BIAS ((uint64_t)7 << 59) /* word = rotate_left(bits + bias, 4) */

static inline bool seq_is_int(Value value) { return (value & 1) == 0; }
static inline bool seq_is_object(Value value) { return (value & 7) == 1; }
static inline Value seq_from_int(int64_t number) { return (Value)number << 1; }
static inline int64_t seq_to_int(Value value) { return (int64_t)value >> 1; }
static inline Value seq_from_bool(bool truth) { return truth ? SEQ_TRUE : SEQ_FALSE; }
static inline Value seq_from_object(void *object) { return (Value)(uintptr_t)object + 1; }
static inline Object *seq_object(Value value) { return (Object *)(uintptr_t)(value - 1); }
static inline Variant *seq_variant(Value value) { return (Variant *)seq_object(value); }
static inline String *seq_string(Value value) { return (String *)seq_object(value); }

static inline Kind seq_kind(Value value) {
    if (seq_is_int(value)) return KIND_INT;
    if ((value & 3) == 3) return KIND_FLOAT;
    return (Kind)((seq_is_object(value) ? seq_object(value)->shape : value) & (PACKED - 1));
}

#endif
