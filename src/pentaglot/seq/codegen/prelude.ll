; The fast paths that generated code inlines. runtime/include/value.h explains the layout.
; An object's word is its address plus one, so member offsets here are one less than in C:
; count -1, shape 3, length 7, capacity 11, fields 15; a string's characters 15, index 23,
; bytes 31; a map's used entries 11, capacity 15, entries 23, multiplier 31.

declare noalias ptr @seq_allocate(i32, i64) nounwind
declare void @seq_free(ptr, i64) nounwind
declare noalias ptr @seq_allocate_slow(i32, i64) nounwind cold
declare void @seq_free_slow(ptr, i64) nounwind cold
declare i64 @seq_list_own(i32, i64, i64) nounwind
declare i64 @seq_list_like(i32, i64, i32) nounwind
declare void @seq_share_into(i64, i64) nounwind
declare i64 @seq_map_find(i32, i64, i64) nounwind
declare i64 @seq_map_store(i32, i64, i64, i64, i64) nounwind
declare void @seq_string_table(i32, i64, ptr) nounwind
declare i64 @seq_string_length(i32, i64) nounwind
declare void @seq_check_accessor(i32, i64, i64, ptr) nounwind cold
declare void @seq_fault_accessor(i32, i64, i64, ptr) nounwind noreturn cold
declare void @seq_copies_start() nounwind
declare void @seq_show_value(i64, ptr, i64) nounwind
declare void @seq_note_holder(i32, i32, i64) nounwind
declare void @seq_retain_shared(i64) nounwind cold
declare void @seq_release_slow(i64) nounwind
declare i64 @seq_box_float(i32, double) nounwind cold
declare i64 @seq_variant_reserve(i32, i64, i64) nounwind
declare i64 @seq_string_char_at(i32, i64, i64) nounwind
declare void @seq_fault(i32, ptr, ...) nounwind noreturn cold
declare void @seq_fault_value(i32, ptr, i64) nounwind noreturn cold
declare void @seq_fault_index(i32, i64, i64) nounwind noreturn cold
declare void @seq_fault_range(i32, i64, i64) nounwind noreturn cold
declare void @seq_fault_overflow(i32) nounwind noreturn cold

declare ptr @llvm.addressofreturnaddress.p0()
declare i32 @llvm.abs.i32(i32, i1)
declare i1 @llvm.expect.i1(i1, i1)
declare i64 @llvm.fshl.i64(i64, i64, i64)
declare i64 @llvm.fshr.i64(i64, i64, i64)
declare i64 @llvm.ctpop.i64(i64)
declare i64 @llvm.ctlz.i64(i64, i1)
declare i64 @llvm.cttz.i64(i64, i1)
declare i63 @llvm.fptosi.sat.i63.f64(double)
declare {i64, i1} @llvm.smul.with.overflow.i64(i64, i64)

@seq_free_lists = external hidden thread_local(localexec) global [65 x {ptr, i64}]
@text.verbatim = private unnamed_addr constant [3 x i8] c"%s\00"
@text.underflow = private unnamed_addr constant [16 x i8] c"stack underflow\00"

; A header and a field never overlap, which lets LLVM keep a length in a register.
!0 = !{!"seq"}
!1 = !{!"header", !0}
!2 = !{!"field", !0}
!3 = !{!1, !1, i64 0}
!4 = !{!2, !2, i64 0}
; A likely branch; any word but 0; the bits of any Float but SEQ_MISSING_FLOAT; a free list.
!5 = !{!"branch_weights", i32 2000, i32 1}
!6 = !{i64 1, i64 0}
!7 = !{i64 u0x7FF4000000005E91, i64 u0x7FF4000000005E90}
!8 = !{!"free list", !0}
!9 = !{!8, !8, i64 0}
; Within a header, the count and the sizes.
!10 = !{!"count", !1}
!11 = !{!10, !10, i64 0}
!12 = !{!"size", !1}
!13 = !{!12, !12, i64 0}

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
  %narrow = load i32, ptr %address, !tbaa !13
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
  store i32 %narrow, ptr %address, !tbaa !13
  ret void
}

define internal void @object.start(i64 %object, i64 %shape, i64 %length_and_capacity) alwaysinline {
  %head = call ptr @member(i64 %object, i64 -1)
  %raised = shl i64 %shape, 32
  %count_and_shape = or i64 %raised, 1
  store i64 %count_and_shape, ptr %head, !tbaa !3
  %second = call ptr @member(i64 %object, i64 7)
  store i64 %length_and_capacity, ptr %second, !tbaa !3
  ret void
}

define internal i64 @object.at(ptr %block) alwaysinline {
  %address = ptrtoint ptr %block to i64
  %aligned = and i64 %address, -8
  %object = or i64 %aligned, 1
  ret i64 %object
}

; The twins of heap_allocate and heap_free in core/heap.h.
define internal i64 @heap.take(i32 %site, i64 %size) inlinehint {
  %class = lshr i64 %size, 3
  %first = getelementptr {ptr, i64}, ptr @seq_free_lists, i64 %class
  %block = load ptr, ptr %first, !tbaa !9
  %some = icmp ne ptr %block, null
  br i1 %some, label %pop, label %refill, !prof !5
pop:
  %next = load ptr, ptr %block, !tbaa !3
  store ptr %next, ptr %first, !tbaa !9
  %at_room = getelementptr i8, ptr %first, i64 8
  %room = load i64, ptr %at_room, !tbaa !9
  %more = add i64 %room, 1
  store i64 %more, ptr %at_room, !tbaa !9
  br label %done
refill:
  %fresh = call ptr @seq_allocate_slow(i32 %site, i64 %size)
  br label %done
done:
  %taken = phi ptr [%block, %pop], [%fresh, %refill]
  %object = call i64 @object.at(ptr %taken)
  ret i64 %object
}

define internal void @heap.give(i64 %object, i64 %size) inlinehint {
  %block = call ptr @member(i64 %object, i64 -1)
  %class = lshr i64 %size, 3
  %first = getelementptr {ptr, i64}, ptr @seq_free_lists, i64 %class
  %at_room = getelementptr i8, ptr %first, i64 8
  %room = load i64, ptr %at_room, !tbaa !9
  %some = icmp sgt i64 %room, 0
  br i1 %some, label %push, label %full, !prof !5
push:
  %next = load ptr, ptr %first, !tbaa !9
  store ptr %next, ptr %block, !tbaa !3
  store ptr %block, ptr %first, !tbaa !9
  %less = sub i64 %room, 1
  store i64 %less, ptr %at_room, !tbaa !9
  ret void
full:
  call void @seq_free_slow(ptr %block, i64 %size)
  ret void
}

define internal i64 @heap.take_slowly(i32 %site, i64 %size) alwaysinline {
  %block = call ptr @seq_allocate(i32 %site, i64 %size)
  %object = call i64 @object.at(ptr %block)
  ret i64 %object
}

define internal void @heap.give_slowly(i64 %object, i64 %size) alwaysinline {
  %block = call ptr @member(i64 %object, i64 -1)
  call void @seq_free(ptr %block, i64 %size)
  ret void
}

; Another thread may be changing a shared count, but never its sign.
define internal i32 @object.count(i64 %object) alwaysinline {
  %address = call ptr @member(i64 %object, i64 -1)
  %count = load atomic i32, ptr %address unordered, align 4, !tbaa !11
  ret i32 %count
}

define internal void @object.set_count(i64 %object, i32 %count) alwaysinline {
  %address = call ptr @member(i64 %object, i64 -1)
  store i32 %count, ptr %address, !tbaa !11
  ret void
}

define internal i1 @object.is_sole(i64 %object) alwaysinline {
  %count = call i32 @object.count(i64 %object)
  %sole = icmp eq i32 %count, 1
  ret i1 %sole
}

; The same, or shared and since given up by every other thread.
define internal i1 @object.is_mine(i64 %object) alwaysinline {
  %address = call ptr @member(i64 %object, i64 -1)
  %count = load atomic i32, ptr %address acquire, align 4
  %size = call i32 @llvm.abs.i32(i32 %count, i1 false)
  %sole = icmp eq i32 %size, 1
  ret i1 %sole
}

; A record is never a literal, and without threads never shared.
define internal void @retain.record.object(i64 %value) alwaysinline {
  %count = call i32 @object.count(i64 %value)
  %more = add i32 %count, 1
  call void @object.set_count(i64 %value, i32 %more)
  ret void
}

define internal void @retain.record(i64 %value) inlinehint {
  %object = call i1 @is.object(i64 %value)
  br i1 %object, label %counted, label %done
counted:
  call void @retain.record.object(i64 %value)
  ret void
done:
  ret void
}

define internal void @retain(i64 %value) inlinehint {
  %object = call i1 @is.object(i64 %value)
  br i1 %object, label %counted, label %done
counted:
  call void @retain.object(i64 %value)
  ret void
done:
  ret void
}

define internal void @retain.object(i64 %value) inlinehint {
  %count = call i32 @object.count(i64 %value)
  %local = icmp sgt i32 %count, 0
  br i1 %local, label %raise, label %other, !prof !5
raise:
  %more = add i32 %count, 1
  call void @object.set_count(i64 %value, i32 %more)
  ret void
other:
  call void @retain.other(i64 %value, i32 %count)
  ret void
}

define internal void @retain.other(i64 %value, i32 %count) noinline {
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

define internal void @release.object(i64 %value) inlinehint {
  %count = call i32 @object.count(i64 %value)
  %others = icmp sgt i32 %count, 1
  br i1 %others, label %lower, label %last
lower:
  %fewer = sub i32 %count, 1
  call void @object.set_count(i64 %value, i32 %fewer)
  ret void
last:
  call void @seq_release_slow(i64 %value)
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

define internal i32 @shape.object(i64 %object) alwaysinline {
  %address = call ptr @member(i64 %object, i64 3)
  %stored = load i32, ptr %address, !tbaa !3
  ret i32 %stored
}

; Where an object can have only one shape.
define internal i32 @shape.or(i64 %value, i32 %only) alwaysinline {
  %object = call i1 @is.object(i64 %value)
  %own = trunc i64 %value to i32
  %shape = select i1 %object, i32 %only, i32 %own
  ret i32 %shape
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
  %found = and i32 %shape, 127
  %same = icmp eq i32 %found, %kind
  call void @insist(i32 %site, i64 %value, ptr %name, i1 %same)
  ret void
}

; Where the only wrong value can be a failed lookup's.
define internal void @check.present(i32 %site, i64 %value, ptr %name) alwaysinline {
  %present = icmp ne i64 %value, 0
  call void @insist(i32 %site, i64 0, ptr %name, i1 %present)
  ret void
}

define internal double @as.present(i32 %site, i64 %bits, ptr %name) alwaysinline {
  %present = icmp ne i64 %bits, u0x7FF4000000005E90
  call void @insist(i32 %site, i64 0, ptr %name, i1 %present)
  %number = bitcast i64 %bits to double
  ret double %number
}

define internal void @check.exact(i32 %site, i64 %value, i64 %index, ptr %union, i1 %fits) alwaysinline {
  br i1 %fits, label %fine, label %wrong
wrong:
  call void @seq_fault_accessor(i32 %site, i64 %value, i64 %index, ptr %union)
  unreachable
fine:
  ret void
}

define internal void @check.accessor(i32 %site, i64 %value, i64 %index, ptr %union, i1 %tagged) inlinehint {
  br i1 %tagged, label %measure, label %other
measure:
  %length = call i64 @variant.length(i64 %value)
  %present = icmp ult i64 %index, %length
  br i1 %present, label %fine, label %other
other:
  call void @seq_check_accessor(i32 %site, i64 %value, i64 %index, ptr %union)
  ret void
fine:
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
  br i1 %immediate, label %fine, label %other, !prof !5
other:
  call void @check.kind(i32 %site, i64 %value, ptr %name, i32 37) noinline
  br label %fine
fine:
  %number = call double @unbox.float(i64 %value)
  ret double %number
}

; Of a word that is a Float, or else 0.
define internal i64 @unbox.loose(i64 %value) inlinehint {
  %tag = and i64 %value, 3
  %immediate = icmp eq i64 %tag, 3
  br i1 %immediate, label %rotated, label %other, !prof !5
rotated:
  %biased = call i64 @llvm.fshr.i64(i64 %value, i64 %value, i64 4)
  %bits = sub i64 %biased, u0x3800000000000000
  ret i64 %bits
other:
  %zero = icmp eq i64 %value, 0
  br i1 %zero, label %missing, label %boxed
missing:
  ret i64 u0x7FF4000000005E90
boxed:
  %address = call ptr @member(i64 %value, i64 7)
  %stored = load i64, ptr %address
  ret i64 %stored
}

define internal double @unbox.float(i64 %value) alwaysinline {
  %bits = call i64 @unbox.loose(i64 %value)
  %number = bitcast i64 %bits to double
  ret double %number
}

define internal i1 @unbox.bool(i64 %value) alwaysinline {
  %truth = icmp eq i64 %value, 261
  ret i1 %truth
}

define internal i64 @box.loose(i32 %site, i64 %bits) inlinehint {
  %missing = icmp eq i64 %bits, u0x7FF4000000005E90
  br i1 %missing, label %zero, label %float
zero:
  ret i64 0
float:
  %number = bitcast i64 %bits to double
  %word = call i64 @box.float(i32 %site, double %number)
  ret i64 %word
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

define internal void @check.index(i32 %site, i64 %tagged_length, i64 %at) alwaysinline {
  %length = lshr exact i64 %tagged_length, 1
  %index = ashr exact i64 %at, 1
  %present = icmp ult i64 %index, %length
  br i1 %present, label %fine, label %missing
missing:
  call void @seq_fault_range(i32 %site, i64 %length, i64 %index)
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

define internal i64 @field.or_zero(i64 %variant, i64 %index) inlinehint {
  %length = call i64 @variant.length(i64 %variant)
  %present = icmp ult i64 %index, %length
  br i1 %present, label %read, label %absent, !prof !5
read:
  %value = call i64 @field.load(i64 %variant, i64 %index)
  ret i64 %value
absent:
  ret i64 0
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

; Whether nothing else holds it, and it has exactly this many fields and no spare room.
define internal i1 @variant.is_sole(i64 %variant, i64 %length) inlinehint {
  %object = call i1 @is.object(i64 %variant)
  br i1 %object, label %heap, label %immediate
heap:
  %count = call i32 @object.count(i64 %variant)
  %unshared = icmp eq i32 %count, 1
  %address = call ptr @member(i64 %variant, i64 7)
  %length_and_capacity = load i64, ptr %address, !tbaa !3
  %wanted = mul i64 %length, u0x100000001
  %exact = icmp eq i64 %length_and_capacity, %wanted
  %sole = and i1 %unshared, %exact
  ret i1 %sole
immediate:
  ret i1 false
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

; Lists

; Whether nothing else holds it, and one more element fits.
define internal i1 @object.has_room(i64 %list) alwaysinline {
  %sole = call i1 @object.is_sole(i64 %list)
  %length = call i64 @object.length(i64 %list)
  %capacity = call i64 @member.u32(i64 %list, i64 11)
  %roomy = icmp ult i64 %length, %capacity
  %both = and i1 %sole, %roomy
  ret i1 %both
}

define internal i1 @variant.has_room(i64 %list) inlinehint {
  %object = call i1 @is.object(i64 %list)
  br i1 %object, label %heap, label %immediate, !prof !5
heap:
  %roomy = call i1 @object.has_room(i64 %list)
  ret i1 %roomy
immediate:
  ret i1 false
}

define internal i64 @list.own(i32 %site, i64 %list, i64 %extra) alwaysinline {
  %own = call i64 @seq_list_own(i32 %site, i64 %list, i64 %extra)
  %untagged = and i64 %own, -8
  %object = or i64 %untagged, 1
  ret i64 %object
}

define internal i64 @list.prepare(i32 %site, i64 %list, i1 %wanted, i64 %extra) inlinehint {
  br i1 %wanted, label %test, label %same
test:
  %object = call i1 @is.object(i64 %list)
  br i1 %object, label %heap, label %slow, !prof !5
heap:
  %sole = call i1 @object.is_sole(i64 %list)
  %length = call i64 @object.length(i64 %list)
  %capacity = call i64 @member.u32(i64 %list, i64 11)
  %needed = add i64 %length, %extra
  %roomy = icmp ule i64 %needed, %capacity
  %ready = and i1 %sole, %roomy
  br i1 %ready, label %same, label %slow
same:
  ret i64 %list
slow:
  %own = call i64 @list.own(i32 %site, i64 %list, i64 %extra)
  ret i64 %own
}

; Of a packed list, or a failed lookup's 0.
define internal i64 @packed.size(i64 %value) alwaysinline {
  %present = icmp ne i64 %value, 0
  br i1 %present, label %list, label %none, !prof !5
list:
  %length = call i64 @object.length(i64 %value)
  ret i64 %length
none:
  ret i64 0
}

; Of a value of any kind.
define internal i64 @list.size(i64 %value) inlinehint {
  %object = call i1 @is.object(i64 %value)
  br i1 %object, label %heap, label %none
heap:
  %address = call ptr @member(i64 %value, i64 3)
  %kind = load i8, ptr %address, !tbaa !3
  %unpacked = and i8 %kind, 127
  %variant = icmp eq i8 %unpacked, 21
  br i1 %variant, label %list, label %none
list:
  %length = call i64 @object.length(i64 %value)
  ret i64 %length
none:
  ret i64 0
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

; Maps. core/map.h explains them. An entry is named by its index, as a tagged Int.

define internal ptr @map.entries(i64 %map) alwaysinline {
  %address = call ptr @member(i64 %map, i64 23)
  %entries = load ptr, ptr %address, !tbaa !3
  ret ptr %entries
}

define internal ptr @map.place(i64 %map, i64 %at, i64 %column) alwaysinline {
  %entries = call ptr @map.entries(i64 %map)
  %word = add i64 %at, %column
  %place = getelementptr i64, ptr %entries, i64 %word
  ret ptr %place
}

define internal i64 @map.find(i32 %site, i64 %map, i64 %key) inlinehint {
start:
  %odd = trunc i64 %key to i1
  br i1 %odd, label %other, label %int
other:
  %index = call i64 @seq_map_find(i32 %site, i64 %map, i64 %key)
  %tagged = shl i64 %index, 1
  ret i64 %tagged
int:
  %capacity = call i64 @member.u32(i64 %map, i64 15)
  %none = icmp eq i64 %capacity, 0
  br i1 %none, label %absent, label %hash
hash:
  %at_multiplier = call ptr @member(i64 %map, i64 31)
  %multiplier = load i64, ptr %at_multiplier, !tbaa !3
  %product = mul i64 %key, %multiplier
  %upper = lshr i64 %product, 32
  %entries = call ptr @map.entries(i64 %map)
  %slots = getelementptr [2 x i64], ptr %entries, i64 %capacity
  %slot_count = shl i64 %capacity, 1
  %mask = sub i64 %slot_count, 1
  %spread = mul i64 %upper, %slot_count
  %home = lshr i64 %spread, 32
  %code = and i64 %spread, 4294967295
  br label %probe
probe:
  %unwrapped = phi i64 [%home, %hash], [%following, %next]
  %position = and i64 %unwrapped, %mask
  %address = getelementptr i32, ptr %slots, i64 %position
  %narrow = load i32, ptr %address, !tbaa !3
  %slot = zext i32 %narrow to i64
  %empty = icmp eq i32 %narrow, 0
  br i1 %empty, label %absent, label %compare
compare:
  %difference = xor i64 %slot, %code
  %alike = icmp ule i64 %difference, %mask
  %kept = icmp ne i32 %narrow, -1
  %likely = and i1 %alike, %kept
  br i1 %likely, label %look, label %next
look:
  %number = and i64 %slot, %mask
  %doubled = shl i64 %number, 1
  %at = sub i64 %doubled, 2
  %place = getelementptr i64, ptr %entries, i64 %at
  %stored = load i64, ptr %place, !tbaa !4
  %same = icmp eq i64 %stored, %key
  br i1 %same, label %found, label %next, !prof !5
next:
  %following = add i64 %position, 1
  br label %probe
found:
  ret i64 %at
absent:
  ret i64 -2
}

define internal i64 @map.entry(i64 %map, i64 %at, i64 %column) alwaysinline {
  %present = icmp sge i64 %at, 0
  br i1 %present, label %read, label %absent
read:
  %place = call ptr @map.place(i64 %map, i64 %at, i64 %column)
  %value = load i64, ptr %place, !tbaa !4
  ret i64 %value
absent:
  ret i64 0
}

define internal i64 @map.store(i32 %site, i64 %map, i64 %at, i64 %key, i64 %value, i1 %counted) inlinehint {
  %present = icmp sge i64 %at, 0
  %sole = call i1 @object.is_sole(i64 %map)
  %both = and i1 %present, %sole
  br i1 %both, label %replace, label %other
replace:
  %place = call ptr @map.place(i64 %map, i64 %at, i64 1)
  %old = load i64, ptr %place, !tbaa !4
  store i64 %value, ptr %place, !tbaa !4
  %released = select i1 %counted, i64 %old, i64 0
  call void @release(i64 %released)
  ret i64 %map
other:
  %index = ashr exact i64 %at, 1
  %stored = call i64 @seq_map_store(i32 %site, i64 %map, i64 %index, i64 %key, i64 %value)
  ret i64 %stored
}

define internal void @map.vacate(i64 %map, i64 %at) inlinehint {
  %present = icmp sge i64 %at, 0
  %sole = call i1 @object.is_mine(i64 %map)
  %both = and i1 %present, %sole
  br i1 %both, label %take, label %done
take:
  %place = call ptr @map.place(i64 %map, i64 %at, i64 1)
  %old = load i64, ptr %place, !tbaa !4
  store i64 0, ptr %place, !tbaa !4
  call void @release(i64 %old)
  ret void
done:
  ret void
}

; The first entry from this one on that is not vacant; or -1.
define internal i64 @map.next(i64 %map, i64 %from) inlinehint {
start:
  %used = call i64 @member.u32(i64 %map, i64 11)
  %end = shl i64 %used, 1
  br label %test
test:
  %at = phi i64 [%from, %start], [%following, %look]
  %within = icmp slt i64 %at, %end
  br i1 %within, label %look, label %none
look:
  %place = call ptr @map.place(i64 %map, i64 %at, i64 0)
  %key = load i64, ptr %place, !tbaa !4
  %following = add i64 %at, 2
  %vacant = icmp eq i64 %key, 21
  br i1 %vacant, label %test, label %found
found:
  ret i64 %at
none:
  ret i64 -2
}

; Strings. Their caches only ever go from unknown to known, so a stale read is merely slow.

define internal i64 @string.characters(i64 %string) alwaysinline {
  %cached = call ptr @member(i64 %string, i64 15)
  %narrow = load atomic i32, ptr %cached unordered, align 4, !tbaa !3
  %characters = sext i32 %narrow to i64
  ret i64 %characters
}

define internal i64 @string.length(i32 %site, i64 %string) inlinehint {
start:
  %cached = call i64 @string.characters(i64 %string)
  %known = icmp sge i64 %cached, 0
  br i1 %known, label %done, label %count, !prof !5
count:
  %counted = call i64 @seq_string_length(i32 %site, i64 %string)
  br label %done
done:
  %characters = phi i64 [%cached, %start], [%counted, %count]
  %tagged = shl nuw nsw i64 %characters, 1
  ret i64 %tagged
}

define internal ptr @string.bytes(i64 %string) alwaysinline {
  %own = call ptr @member(i64 %string, i64 31)
  %capacity = call i64 @member.u32(i64 %string, i64 11)
  %view = icmp eq i64 %capacity, 4294967295
  %elsewhere = load ptr, ptr %own, !tbaa !3
  %bytes = select i1 %view, ptr %elsewhere, ptr %own
  ret ptr %bytes
}

define internal i64 @string.char_at(i32 %site, i64 %string, i64 %at) inlinehint {
start:
  %index = ashr exact i64 %at, 1
  %length = call i64 @object.length(i64 %string)
  %characters = call i64 @string.characters(i64 %string)
  %ascii = icmp eq i64 %characters, %length
  %within = icmp ult i64 %index, %length
  %direct = and i1 %ascii, %within
  br i1 %direct, label %read, label %indexed
read:
  %bytes = call ptr @string.bytes(i64 %string)
  %address = getelementptr i8, ptr %bytes, i64 %index
  %byte = load i8, ptr %address, !tbaa !3
  %narrow = zext i8 %byte to i64
  br label %done
indexed:
  %at_table = call ptr @member(i64 %string, i64 23)
  %table = load atomic ptr, ptr %at_table unordered, align 8, !tbaa !3
  %built = icmp ne ptr %table, null
  br i1 %built, label %bound, label %decode, !prof !5
bound:
  %count = load i32, ptr %table, !tbaa !3
  %wide_count = zext i32 %count to i64
  %listed = icmp ult i64 %index, %wide_count
  br i1 %listed, label %look, label %decode, !prof !5
look:
  %at_shift = getelementptr i32, ptr %table, i64 1
  %shift = load i32, ptr %at_shift, !tbaa !3
  %at_mask = getelementptr i32, ptr %table, i64 2
  %mask = load i32, ptr %at_mask, !tbaa !3
  %wide_shift = zext i32 %shift to i64
  %offset = shl i64 %index, %wide_shift
  %codes = getelementptr i32, ptr %table, i64 4
  %at_code = getelementptr i8, ptr %codes, i64 %offset
  %bits = load i32, ptr %at_code, align 1, !tbaa !3
  %masked = and i32 %bits, %mask
  %looked_up = zext i32 %masked to i64
  br label %done
decode:
  %decoded = call i64 @seq_string_char_at(i32 %site, i64 %string, i64 %index)
  br label %done
done:
  %code = phi i64 [%narrow, %read], [%looked_up, %look], [%decoded, %decode]
  %tagged = shl i64 %code, 1
  ret i64 %tagged
}

; For a loop: the address of a string's codes, their number, width and mask. A mask of 0 is ASCII.
define internal void @string.table(i32 %site, i64 %string, ptr %table) inlinehint {
  %shape = call i32 @shape(i64 %string)
  %is_string = icmp eq i32 %shape, 29
  br i1 %is_string, label %test, label %slow, !prof !5
test:
  %length = call i64 @object.length(i64 %string)
  %characters = call i64 @string.characters(i64 %string)
  %ascii = icmp eq i64 %characters, %length
  br i1 %ascii, label %plain, label %slow
plain:
  %bytes = call ptr @string.bytes(i64 %string)
  %address = ptrtoint ptr %bytes to i64
  %first = insertvalue [4 x i64] zeroinitializer, i64 %address, 0
  %both = insertvalue [4 x i64] %first, i64 %length, 1
  store [4 x i64] %both, ptr %table
  ret void
slow:
  call void @seq_string_table(i32 %site, i64 %string, ptr %table)
  ret void
}

define internal i64 @string.look_up(i64 %address, i64 %count, i64 %width, i64 %mask, i64 %at) alwaysinline {
  %index = ashr exact i64 %at, 1
  %codes = inttoptr i64 %address to ptr
  %within = icmp ult i64 %index, %count
  br i1 %within, label %present, label %absent, !prof !5
absent:
  ret i64 -2
present:
  %ascii = icmp eq i64 %mask, 0
  br i1 %ascii, label %narrow, label %wide
narrow:
  %at_byte = getelementptr i8, ptr %codes, i64 %index
  %byte = load i8, ptr %at_byte, !tbaa !4
  %letter = zext i8 %byte to i64
  %tagged_letter = shl i64 %letter, 1
  ret i64 %tagged_letter
wide:
  %offset = mul i64 %index, %width
  %at_code = getelementptr i8, ptr %codes, i64 %offset
  %bits = load i32, ptr %at_code, align 1, !tbaa !4
  %extended = zext i32 %bits to i64
  %code = and i64 %extended, %mask
  %tagged = shl i64 %code, 1
  ret i64 %tagged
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
  %allowed = icmp sge i64 %exponent, 0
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
