; The fast paths that generated code inlines. runtime/include/value.h explains the layout.
; An object's word is its address plus one, so member offsets here are one less than in C:
; count -1, shape 3, length 7, capacity 11, fields 15; a string's characters 15, bytes 31.

declare noalias ptr @seq_allocate(i32, i64) nounwind
declare void @seq_free(ptr, i64) nounwind
declare void @seq_retain_shared(i64) nounwind cold
declare void @seq_release_slow(i64) nounwind
declare i64 @seq_box_float(i32, double) nounwind cold
declare i64 @seq_variant_reserve(i32, i64, i64) nounwind
declare i64 @seq_string_char_at(i32, i64, i64) nounwind
declare void @seq_fault(i32, ptr, ...) nounwind noreturn cold
declare void @seq_fault_value(i32, ptr, i64) nounwind noreturn cold
declare void @seq_fault_index(i32, i64, i64) nounwind noreturn cold
declare void @seq_fault_overflow(i32) nounwind noreturn cold

declare ptr @llvm.addressofreturnaddress.p0()
declare i1 @llvm.expect.i1(i1, i1)
declare i64 @llvm.fshl.i64(i64, i64, i64)
declare i64 @llvm.fshr.i64(i64, i64, i64)
declare i64 @llvm.ctpop.i64(i64)
declare i64 @llvm.ctlz.i64(i64, i1)
declare i64 @llvm.cttz.i64(i64, i1)
declare i63 @llvm.fptosi.sat.i63.f64(double)
declare {i64, i1} @llvm.smul.with.overflow.i64(i64, i64)

@text.verbatim = private unnamed_addr constant [3 x i8] c"%s\00"
@text.underflow = private unnamed_addr constant [16 x i8] c"stack underflow\00"

; A header and a field never overlap, which lets LLVM keep a length in a register.
!0 = !{!"seq"}
!1 = !{!"header", !0}
!2 = !{!"field", !0}
!3 = !{!1, !1, i64 0}
!4 = !{!2, !2, i64 0}

define internal void @fault(i32 %site, ptr %message) nounwind noreturn cold noinline {
  call void (i32, ptr, ...) @seq_fault(i32 %site, ptr @text.verbatim, ptr %message)
  unreachable
}

define internal i64 @program.invoke(ptr %limit, i64 %quotation, i64 %stack) {
  %code = call ptr @quotation.code(i64 %quotation)
  %left = call tailcc i64 %code(ptr %limit, i64 %quotation, i64 %stack)
  ret i64 %left
}

; Objects and their counts

define internal i1 @is.object(i64 %value) alwaysinline {
  %tag = and i64 %value, 7
  %yes = icmp eq i64 %tag, 1
  ret i1 %yes
}

define internal ptr @member(i64 %object, i64 %offset) alwaysinline {
  %tagged = inttoptr i64 %object to ptr
  %address = getelementptr i8, ptr %tagged, i64 %offset
  ret ptr %address
}

define internal i64 @member.u32(i64 %object, i64 %offset) alwaysinline {
  %address = call ptr @member(i64 %object, i64 %offset)
  %narrow = load i32, ptr %address, !tbaa !3
  %wide = zext i32 %narrow to i64
  ret i64 %wide
}

define internal i64 @object.length(i64 %object) alwaysinline {
  %length = call i64 @member.u32(i64 %object, i64 7)
  ret i64 %length
}

define internal void @object.set_length(i64 %object, i64 %length) alwaysinline {
  %address = call ptr @member(i64 %object, i64 7)
  %narrow = trunc i64 %length to i32
  store i32 %narrow, ptr %address, !tbaa !3
  ret void
}

define internal void @object.free(i64 %object, i64 %size) alwaysinline {
  %address = call ptr @member(i64 %object, i64 -1)
  call void @seq_free(ptr %address, i64 %size)
  ret void
}

; Another thread may be changing a shared count, but never its sign.
define internal i32 @object.count(i64 %object) alwaysinline {
  %address = call ptr @member(i64 %object, i64 -1)
  %count = load atomic i32, ptr %address unordered, align 4, !tbaa !3
  ret i32 %count
}

define internal void @object.set_count(i64 %object, i32 %count) alwaysinline {
  %address = call ptr @member(i64 %object, i64 -1)
  store i32 %count, ptr %address, !tbaa !3
  ret void
}

; Only the test is inlined: inlining the rest slows builds by half, and gains nothing.
define internal void @retain(i64 %value) inlinehint {
  %object = call i1 @is.object(i64 %value)
  br i1 %object, label %counted, label %done
counted:
  call void @retain.object(i64 %value)
  ret void
done:
  ret void
}

define internal void @retain.object(i64 %value) noinline {
  %count = call i32 @object.count(i64 %value)
  %local = icmp sgt i32 %count, 0
  br i1 %local, label %raise, label %other
raise:
  %more = add i32 %count, 1
  call void @object.set_count(i64 %value, i32 %more)
  ret void
other:
  %literal = icmp eq i32 %count, 0
  br i1 %literal, label %done, label %shared
shared:
  call void @seq_retain_shared(i64 %value)
  ret void
done:
  ret void
}

define internal void @release(i64 %value) inlinehint {
  %object = call i1 @is.object(i64 %value)
  br i1 %object, label %counted, label %done
counted:
  call void @release.object(i64 %value)
  ret void
done:
  ret void
}

define internal void @release.object(i64 %value) noinline {
  %count = call i32 @object.count(i64 %value)
  %others = icmp sgt i32 %count, 1
  br i1 %others, label %lower, label %other
lower:
  %fewer = sub i32 %count, 1
  call void @object.set_count(i64 %value, i32 %fewer)
  ret void
other:
  %literal = icmp eq i32 %count, 0
  br i1 %literal, label %done, label %slow
slow:
  call void @seq_release_slow(i64 %value)
  ret void
done:
  ret void
}

; Checks

; An Int or a Float gives its own low bits, which are no kind's.
define internal i32 @shape(i64 %value) inlinehint {
  %object = call i1 @is.object(i64 %value)
  br i1 %object, label %heap, label %immediate
heap:
  %address = call ptr @member(i64 %value, i64 3)
  %stored = load i32, ptr %address, !tbaa !3
  ret i32 %stored
immediate:
  %own = trunc i64 %value to i32
  ret i32 %own
}

define internal void @insist(i32 %site, i64 %value, ptr %expected, i1 %holds) alwaysinline {
  br i1 %holds, label %fine, label %wrong
wrong:
  call void @seq_fault_value(i32 %site, ptr %expected, i64 %value)
  unreachable
fine:
  ret void
}

define internal void @check.kind(i32 %site, i64 %value, ptr %name, i32 %kind) inlinehint {
  %shape = call i32 @shape(i64 %value)
  %found = and i32 %shape, 255
  %same = icmp eq i32 %found, %kind
  call void @insist(i32 %site, i64 %value, ptr %name, i1 %same)
  ret void
}

define internal i64 @as.int(i32 %site, i64 %value, ptr %name) inlinehint {
  %tag = and i64 %value, 1
  %even = icmp eq i64 %tag, 0
  call void @insist(i32 %site, i64 %value, ptr %name, i1 %even)
  ret i64 %value
}

define internal i64 @as.symbol(i32 %site, i64 %value, ptr %name) inlinehint {
  %kind = and i64 %value, 255
  %symbol = icmp eq i64 %kind, 13
  call void @insist(i32 %site, i64 %value, ptr %name, i1 %symbol)
  ret i64 %value
}

; The Ints 0 and 1 serve too, as in 7.7.3: a failed lookup gives 0, and JSON's Bools are 0 and 1.
define internal i1 @as.bool(i32 %site, i64 %value, ptr %name) inlinehint {
  switch i64 %value, label %wrong [i64 5, label %no  i64 0, label %no
                                   i64 261, label %yes  i64 2, label %yes]
no:
  ret i1 false
yes:
  ret i1 true
wrong:
  call void @seq_fault_value(i32 %site, ptr %name, i64 %value)
  unreachable
}

define internal double @as.float(i32 %site, i64 %value, ptr %name) inlinehint {
  %tag = and i64 %value, 3
  %immediate = icmp eq i64 %tag, 3
  br i1 %immediate, label %rotated, label %boxed
rotated:
  %biased = call i64 @llvm.fshr.i64(i64 %value, i64 %value, i64 4)
  %bits = sub i64 %biased, u0x3800000000000000
  %number = bitcast i64 %bits to double
  ret double %number
boxed:
  %stored = call double @unbox.float(i32 %site, i64 %value, ptr %name)
  ret double %stored
}

define internal double @unbox.float(i32 %site, i64 %value, ptr %name) cold noinline {
  call void @check.kind(i32 %site, i64 %value, ptr %name, i32 37)
  %address = call ptr @member(i64 %value, i64 7)
  %number = load double, ptr %address
  ret double %number
}

define internal i64 @box.float(i32 %site, double %number) inlinehint {
  %bits = bitcast double %number to i64
  %biased = add i64 %bits, u0x3800000000000000
  %word = call i64 @llvm.fshl.i64(i64 %biased, i64 %biased, i64 4)
  %tag = and i64 %word, 3
  %fits = icmp eq i64 %tag, 3
  br i1 %fits, label %immediate, label %heap
immediate:
  ret i64 %word
heap:
  %boxed = call i64 @seq_box_float(i32 %site, double %number)
  ret i64 %boxed
}

define internal i64 @box.bool(i32 %site, i1 %truth) alwaysinline {
  %word = select i1 %truth, i64 261, i64 5
  ret i64 %word
}

define internal void @check.stack(i32 %site, ptr %limit) alwaysinline {
  %frame = call ptr @llvm.addressofreturnaddress.p0()
  %full = icmp ult ptr %frame, %limit
  br i1 %full, label %overflow, label %fine
overflow:
  call void @seq_fault_overflow(i32 %site)
  unreachable
fine:
  ret void
}

define internal void @check.field(i32 %site, i64 %variant, i64 %index) inlinehint {
  %length = call i64 @variant.length(i64 %variant)
  %present = icmp ult i64 %index, %length
  br i1 %present, label %fine, label %missing
missing:
  call void @seq_fault_index(i32 %site, i64 %variant, i64 %index)
  unreachable
fine:
  ret void
}

; Variants. An %index or %length is plain; an %at is a tagged Int.

define internal ptr @field(i64 %variant, i64 %index) alwaysinline {
  %fields = call ptr @member(i64 %variant, i64 15)
  %address = getelementptr i64, ptr %fields, i64 %index
  ret ptr %address
}

define internal i64 @field.load(i64 %variant, i64 %index) alwaysinline {
  %address = call ptr @field(i64 %variant, i64 %index)
  %value = load i64, ptr %address, !tbaa !4
  ret i64 %value
}

define internal void @field.store(i64 %variant, i64 %index, i64 %value) alwaysinline {
  %address = call ptr @field(i64 %variant, i64 %index)
  store i64 %value, ptr %address, !tbaa !4
  ret void
}

define internal ptr @quotation.code(i64 %quotation) alwaysinline {
  %address = call ptr @field(i64 %quotation, i64 0)
  %code = load ptr, ptr %address
  ret ptr %code
}

define internal i64 @variant.new(i32 %site, i64 %shape, i64 %length) inlinehint {
  %bytes = shl i64 %length, 3
  %size = add i64 %bytes, 16
  %object = call ptr @seq_allocate(i32 %site, i64 %size)
  %raised = shl i64 %shape, 32
  %count_and_shape = or i64 %raised, 1
  store i64 %count_and_shape, ptr %object
  %length_and_capacity = mul i64 %length, u0x100000001
  %second = getelementptr i8, ptr %object, i64 8
  store i64 %length_and_capacity, ptr %second
  %address = ptrtoint ptr %object to i64
  %aligned = and i64 %address, -8
  %variant = or i64 %aligned, 1
  ret i64 %variant
}

define internal i64 @variant.length(i64 %variant) inlinehint {
  %object = call i1 @is.object(i64 %variant)
  br i1 %object, label %heap, label %immediate
heap:
  %length = call i64 @object.length(i64 %variant)
  ret i64 %length
immediate:
  ret i64 0
}

define internal i64 @variant.tag(i64 %variant) inlinehint {
  %shape = call i32 @shape(i64 %variant)
  %wide = zext i32 %shape to i64
  %symbol = sub i64 %wide, 8
  ret i64 %symbol
}

; Whether nothing else holds it, and it has exactly this many fields and no spare room.
define internal i1 @variant.is_sole(i64 %variant, i64 %length) inlinehint {
  %object = call i1 @is.object(i64 %variant)
  br i1 %object, label %heap, label %immediate
heap:
  %count = call i32 @object.count(i64 %variant)
  %unshared = icmp eq i32 %count, 1
  %address = call ptr @member(i64 %variant, i64 7)
  %length_and_capacity = load i64, ptr %address
  %wanted = mul i64 %length, u0x100000001
  %exact = icmp eq i64 %length_and_capacity, %wanted
  %sole = and i1 %unshared, %exact
  ret i1 %sole
immediate:
  ret i1 false
}

define internal i64 @variant.field(i32 %site, i64 %variant, i64 %at) inlinehint {
  %index = ashr exact i64 %at, 1
  call void @check.field(i32 %site, i64 %variant, i64 %index)
  %value = call i64 @field.load(i64 %variant, i64 %index)
  call void @retain(i64 %value)
  ret i64 %value
}

define internal i64 @variant.reserve(i32 %site, i64 %variant, i64 %extra) inlinehint {
  %tagged = call i1 @is.object(i64 %variant)
  %object = call i1 @llvm.expect.i1(i1 %tagged, i1 true)
  br i1 %object, label %heap, label %slow
heap:
  %count = call i32 @object.count(i64 %variant)
  %unshared = icmp eq i32 %count, 1
  %length = call i64 @object.length(i64 %variant)
  %capacity = call i64 @member.u32(i64 %variant, i64 11)
  %needed = add i64 %length, %extra
  %roomy = icmp ule i64 %needed, %capacity
  %both = and i1 %unshared, %roomy
  %ready = call i1 @llvm.expect.i1(i1 %both, i1 true)
  br i1 %ready, label %same, label %slow
same:
  ret i64 %variant
slow:
  %grown = call i64 @variant.grow(i32 %site, i64 %variant, i64 %extra)
  ret i64 %grown
}

; Tells LLVM what the runtime guarantees, so that a loop of appends tests it only once.
define internal i64 @variant.grow(i32 %site, i64 %variant, i64 %extra) alwaysinline {
  %grown = call i64 @seq_variant_reserve(i32 %site, i64 %variant, i64 %extra)
  %untagged = and i64 %grown, -8
  %object = or i64 %untagged, 1
  ret i64 %object
}

; Into room that has been reserved.
define internal void @variant.add(i64 %variant, i64 %value) inlinehint {
  %length = call i64 @object.length(i64 %variant)
  %longer = add i64 %length, 1
  call void @field.store(i64 %variant, i64 %length, i64 %value)
  call void @object.set_length(i64 %variant, i64 %longer)
  ret void
}

define internal i64 @variant.append(i32 %site, i64 %variant, i64 %value) inlinehint {
  %own = call i64 @variant.reserve(i32 %site, i64 %variant, i64 1)
  call void @variant.add(i64 %own, i64 %value)
  ret i64 %own
}

; Lists. `list.has` and `list.last_index` take a value of any kind.

define internal i64 @list.size(i64 %value) inlinehint {
  %object = call i1 @is.object(i64 %value)
  br i1 %object, label %heap, label %none
heap:
  %address = call ptr @member(i64 %value, i64 3)
  %kind = load i8, ptr %address, !tbaa !3
  %variant = icmp eq i8 %kind, 21
  br i1 %variant, label %list, label %none
list:
  %length = call i64 @object.length(i64 %value)
  ret i64 %length
none:
  ret i64 0
}

define internal i1 @list.has(i64 %value, i64 %at) inlinehint {
  %index = ashr exact i64 %at, 1
  %length = call i64 @list.size(i64 %value)
  %within = icmp ult i64 %index, %length
  %present = call i1 @llvm.expect.i1(i1 %within, i1 true)
  ret i1 %present
}

define internal i64 @list.last_index(i64 %value) inlinehint {
  %length = call i64 @list.size(i64 %value)
  %index = sub i64 %length, 1
  %at = shl i64 %index, 1
  ret i64 %at
}

define internal i64 @list.get(i1 %present, i64 %list, i64 %at) inlinehint {
  br i1 %present, label %read, label %absent
read:
  %index = ashr exact i64 %at, 1
  %value = call i64 @field.load(i64 %list, i64 %index)
  call void @retain(i64 %value)
  ret i64 %value
absent:
  ret i64 0
}

define internal i64 @list.set(i32 %site, i1 %present, i64 %list, i64 %at, i64 %value) inlinehint {
  br i1 %present, label %check, label %absent
check:
  %count = call i32 @object.count(i64 %list)
  %one = icmp eq i32 %count, 1
  %unshared = call i1 @llvm.expect.i1(i1 %one, i1 true)
  br i1 %unshared, label %write, label %copy
copy:
  %copied = call i64 @variant.grow(i32 %site, i64 %list, i64 0)
  br label %write
write:
  %own = phi i64 [%list, %check], [%copied, %copy]
  %old = call i64 @list.take(i64 %own, i64 %at)
  call void @list.put(i64 %own, i64 %at, i64 %value)
  call void @release(i64 %old)
  ret i64 %own
absent:
  call void @release(i64 %value)
  ret i64 %list
}

; Moves the element out: the list must not be freed until its place is filled or cut off.
define internal i64 @list.take(i64 %list, i64 %at) alwaysinline {
  %index = ashr exact i64 %at, 1
  %value = call i64 @field.load(i64 %list, i64 %index)
  ret i64 %value
}

define internal void @list.put(i64 %list, i64 %at, i64 %value) alwaysinline {
  %index = ashr exact i64 %at, 1
  call void @field.store(i64 %list, i64 %index, i64 %value)
  ret void
}

define internal void @list.cut(i64 %list, i64 %at) alwaysinline {
  %length = ashr exact i64 %at, 1
  call void @object.set_length(i64 %list, i64 %length)
  ret void
}

define internal i64 @stack.pop(i32 %site, i64 %stack) inlinehint {
  %length = call i64 @object.length(i64 %stack)
  %empty = icmp eq i64 %length, 0
  br i1 %empty, label %underflow, label %take
underflow:
  call void @fault(i32 %site, ptr @text.underflow)
  unreachable
take:
  %last = sub i64 %length, 1
  call void @object.set_length(i64 %stack, i64 %last)
  %value = call i64 @field.load(i64 %stack, i64 %last)
  ret i64 %value
}

; Strings

define internal i64 @string.char_at(i32 %site, i64 %string, i64 %at) inlinehint {
  %index = ashr exact i64 %at, 1
  %length = call i64 @object.length(i64 %string)
  %cached = call ptr @member(i64 %string, i64 15)
  %narrow = load atomic i32, ptr %cached unordered, align 4
  %characters = sext i32 %narrow to i64
  %ascii = icmp eq i64 %characters, %length
  %within = icmp ult i64 %index, %length
  %both = and i1 %ascii, %within
  %direct = call i1 @llvm.expect.i1(i1 %both, i1 true)
  br i1 %direct, label %read, label %decode
read:
  %bytes = call ptr @member(i64 %string, i64 31)
  %address = getelementptr i8, ptr %bytes, i64 %index
  %byte = load i8, ptr %address
  %code = zext i8 %byte to i64
  %tagged_byte = shl i64 %code, 1
  ret i64 %tagged_byte
decode:
  %point = call i64 @seq_string_char_at(i32 %site, i64 %string, i64 %index)
  %tagged_point = shl i64 %point, 1
  ret i64 %tagged_point
}

; Ints

; The tagged form of a plain 64-bit number; or 0 if it has none, or the shift count was not 0..63.
define internal i64 @int.shifted(i64 %plain, i64 %tagged_count) alwaysinline {
  %tagged = shl i64 %plain, 1
  %back = ashr i64 %tagged, 1
  %fits = icmp eq i64 %back, %plain
  %counted = icmp ult i64 %tagged_count, 128
  %both = and i1 %fits, %counted
  %in_range = call i1 @llvm.expect.i1(i1 %both, i1 true)
  br i1 %in_range, label %fine, label %out
fine:
  ret i64 %tagged
out:
  ret i64 0
}

define internal i64 @int.shift_left(i64 %tagged, i64 %tagged_count) alwaysinline {
  %plain = ashr exact i64 %tagged, 1
  %any_count = lshr i64 %tagged_count, 1
  %count = and i64 %any_count, 63
  %shifted = shl i64 %plain, %count
  %result = call i64 @int.shifted(i64 %shifted, i64 %tagged_count)
  ret i64 %result
}

define internal i64 @int.shift_right(i64 %tagged, i64 %tagged_count) alwaysinline {
  %plain = ashr exact i64 %tagged, 1
  %any_count = lshr i64 %tagged_count, 1
  %count = and i64 %any_count, 63
  %shifted = lshr i64 %plain, %count
  %result = call i64 @int.shifted(i64 %shifted, i64 %tagged_count)
  ret i64 %result
}

; By squaring. The product stays tagged, so overflow of 64 bits is overflow of an Int.
define internal {i64, i1} @int.power(i64 %tagged_base, i64 %tagged_exponent) {
start:
  %first_base = ashr exact i64 %tagged_base, 1
  %exponent = ashr exact i64 %tagged_exponent, 1
  %allowed = icmp ule i64 %exponent, 4294967295
  br i1 %allowed, label %bit, label %fail
bit:
  %product = phi i64 [2, %start], [%next_product, %square]
  %base = phi i64 [%first_base, %start], [%next_base, %square]
  %bits = phi i64 [%exponent, %start], [%rest, %square]
  %odd = trunc i64 %bits to i1
  %factor = select i1 %odd, i64 %base, i64 1
  %multiplied = call {i64, i1} @llvm.smul.with.overflow.i64(i64 %product, i64 %factor)
  %next_product = extractvalue {i64, i1} %multiplied, 0
  %too_large = extractvalue {i64, i1} %multiplied, 1
  br i1 %too_large, label %fail, label %advance
advance:
  %rest = lshr i64 %bits, 1
  %finished = icmp eq i64 %rest, 0
  br i1 %finished, label %done, label %square
square:
  %squared = call {i64, i1} @llvm.smul.with.overflow.i64(i64 %base, i64 %base)
  %next_base = extractvalue {i64, i1} %squared, 0
  %square_too_large = extractvalue {i64, i1} %squared, 1
  br i1 %square_too_large, label %fail, label %bit
done:
  %result = insertvalue {i64, i1} {i64 0, i1 true}, i64 %next_product, 0
  ret {i64, i1} %result
fail:
  ret {i64, i1} zeroinitializer
}
