; The scan of a sketch. sketch.py gives the layout of a tile and proves the bound, and queries.ll
; the layout of a query. kernels.py appends the @products functions for the CPU's instructions, and
; turns each `fields` line into loads from the job.
;
; Threads share the cursor, from which they claim tiles, and the floors. A floor is a key that k rows
; are known to reach, so any value ever stored there is valid, and threads that race to raise it
; cannot change the answer.

define internal <32 x float> @spread(float %value) alwaysinline {
  %one = insertelement <1 x float> poison, float %value, i64 0
  %all = shufflevector <1 x float> %one, <1 x float> poison, <32 x i32> zeroinitializer
  ret <32 x float> %all
}

define internal <32 x float> @weight(ptr %query, i64 %number) alwaysinline {
  %at = getelementptr float, ptr %query, i64 %number
  %value = load float, ptr %at
  %all = call <32 x float> @spread(float %value)
  ret <32 x float> %all
}

define internal <32 x float> @bound(ptr %bounds, i64 %number) alwaysinline {
  %at = getelementptr [32 x float], ptr %bounds, i64 %number
  %values = load <32 x float>, ptr %at, align 4
  ret <32 x float> %values
}

; A word of a query, in every lane.
define internal $W @word(ptr %query, i64 %first, i64 %offset) alwaysinline {
  %start = getelementptr i32, ptr %query, i64 %first
  %from = getelementptr i32, ptr %start, i64 %offset
  %word = load <1 x i32>, ptr %from, align 4
  %words = shufflevector <1 x i32> %word, <1 x i32> poison, $W zeroinitializer
  ret $W %words
}

define internal void @prefetch(ptr %block, i64 %ahead) alwaysinline {
  %line = getelementptr i8, ptr %block, i64 %ahead
  %next_line = getelementptr i8, ptr %line, i64 64
  call void @llvm.prefetch(ptr %line, i32 0, i32 2, i32 1)
  call void @llvm.prefetch(ptr %next_line, i32 0, i32 2, i32 1)
  ret void
}

define internal ptr @query(ptr %job, i64 %number) alwaysinline {
  fields words, query_words
  %offset = mul i64 %number, %query_words
  %query = getelementptr i32, ptr %words, i64 %offset
  ret ptr %query
}

define internal ptr @tile(ptr %job, i64 %number) alwaysinline {
  fields codes, codes_stride
  %offset = mul i64 %number, %codes_stride
  %tile = getelementptr i8, ptr %codes, i64 %offset
  ret ptr %tile
}

; Which of a tile's rows may be returned.
define internal i32 @live(ptr %job, i64 %tile) alwaysinline {
  fields masks
  %at = getelementptr i32, ptr %masks, i64 %tile
  %mask = load i32, ptr %at
  ret i32 %mask
}

; Bounds one query's keys for a tile, from the 32 integer products, and notes the rows that could win.
define internal void @sift(ptr %job, i64 %number, i64 %tile, ptr %products) noinline {
entry:
  %found = alloca [2 x <32 x float>], align 64
  fields bounds, bounds_stride, terms, floors, note
  %query = call ptr @query(ptr %job, i64 %number)
  %offset = mul i64 %tile, %bounds_stride
  %own = getelementptr i8, ptr %bounds, i64 %offset

  ; The products may have wrapped around, but what is left without the codes' offset fits.
  %shift_at = getelementptr i32, ptr %query, i64 4
  %shift = load <1 x i32>, ptr %shift_at, align 4
  %shifts = shufflevector <1 x i32> %shift, <1 x i32> poison, <32 x i32> zeroinitializer
  %raw = load <32 x i32>, ptr %products, align 64
  %whole = add <32 x i32> %raw, %shifts
  %product = sitofp <32 x i32> %whole to <32 x float>
  %scale = call <32 x float> @bound(ptr %own, i64 0)
  %residual = call <32 x float> @bound(ptr %own, i64 1)
  %rest = call <32 x float> @bound(ptr %own, i64 2)
  %bias = call <32 x float> @bound(ptr %own, i64 3)
  %a = call <32 x float> @weight(ptr %query, i64 0)
  %c = call <32 x float> @weight(ptr %query, i64 1)
  %alpha = call <32 x float> @weight(ptr %query, i64 2)
  %epsilon = call <32 x float> @weight(ptr %query, i64 3)
  %shared = fmul <32 x float> %alpha, %bias
  %estimate = call <32 x float> @llvm.fmuladd(<32 x float> %scale, <32 x float> %product, <32 x float> %shared)
  %size = call <32 x float> @llvm.fabs(<32 x float> %bias)
  %error1 = fmul <32 x float> %a, %residual
  %error2 = call <32 x float> @llvm.fmuladd(<32 x float> %c, <32 x float> %rest, <32 x float> %error1)
  %error = call <32 x float> @llvm.fmuladd(<32 x float> %epsilon, <32 x float> %size, <32 x float> %error2)

  %own_terms_at = getelementptr [4 x double], ptr %terms, i64 %number
  %own_terms = load [4 x double], ptr %own_terms_at
  %key_offset = extractvalue [4 x double] %own_terms, 0
  %inverse = extractvalue [4 x double] %own_terms, 2
  %margin = extractvalue [4 x double] %own_terms, 3
  %floor_at = getelementptr double, ptr %floors, i64 %number
  %floor = load atomic double, ptr %floor_at monotonic, align 8
  %safe_floor = fsub double %floor, %margin
  %upper = fadd <32 x float> %estimate, %error
  %above = call i32 @reaching(<32 x float> %upper, double %safe_floor, double %key_offset, double %inverse)
  %opposite_upper = fsub <32 x float> %error, %estimate
  %opposite_offset = fneg double %key_offset
  %below = call i32 @reaching(<32 x float> %opposite_upper, double %safe_floor, double %opposite_offset, double %inverse)
  %opposed = select i1 $is_absolute, i32 %below, i32 0
  %either = or i32 %above, %opposed
  %live = call i32 @live(ptr %job, i64 %tile)
  %mask = and i32 %either, %live
  %none = icmp eq i32 %mask, 0
  br i1 %none, label %done, label %some
some:
  %errors_at = getelementptr <32 x float>, ptr %found, i64 1
  store <32 x float> %estimate, ptr %found, align 64
  store <32 x float> %error, ptr %errors_at, align 64
  call void %note(ptr %job, i64 %number, i64 %tile, i32 %mask, ptr %found)
  br label %done
done:
  ret void
}

; A bit for each bound that reaches the floor, or is not a number.
define internal i32 @reaching(<32 x float> %upper, double %floor, double %offset, double %inverse) alwaysinline {
  %gap = fsub double %floor, %offset
  %needed = fmul double %gap, %inverse
  %narrow = fptrunc double %needed to float
  %all = call <32 x float> @spread(float %narrow)
  %reach = fcmp uge <32 x float> %upper, %all
  %mask = bitcast <32 x i1> %reach to i32
  ret i32 %mask
}

; One query against $streams adjoining runs of %run tiles, read side by side: a core fetches several
; streams from memory much faster than one.
define internal void @scan_streams(ptr %job, i64 %start, i64 %run) {
entry:
  %products = alloca [$streams x <32 x i32>], align 64
  fields quads, words, codes_stride, ahead
  %gap = mul i64 %run, %codes_stride
  %stop = add i64 %start, %run
  br label %test
test:
  %number = phi i64 [%start, %entry], [%next_number, %sift]
  %more = icmp ult i64 %number, %stop
  br i1 %more, label %multiply, label %done
multiply:
  %tile = call ptr @tile(ptr %job, i64 %number)
  %next_number = add i64 %number, 1
  call void @products_streams(ptr %tile, i64 %gap, i64 %quads, ptr %words, i64 0, ptr %products, i64 %ahead)
  br label %sift
sift:
  %stream = phi i64 [0, %multiply], [%next_stream, %sift]
  %skipped = mul i64 %stream, %run
  %own_number = add i64 %number, %skipped
  %own = getelementptr <32 x i32>, ptr %products, i64 %stream
  call void @sift(ptr %job, i64 0, i64 %own_number, ptr %own)
  %next_stream = add i64 %stream, 1
  %others = icmp ult i64 %next_stream, $streams
  br i1 %others, label %sift, label %test
done:
  ret void
}

; A tile's codes as whole bytes. Half-bytes are spread out once for all the queries.
define internal ptr @unpacked(ptr %job, ptr %tile) alwaysinline {
entry:
  fields quads, scratch
  br i1 $is_packed, label %each, label %plain
plain:
  ret ptr %tile
each:
  %quad = phi i64 [0, %entry], [%next, %each]
  %from = getelementptr [64 x i8], ptr %tile, i64 %quad
  %both = load <128 x i8>, ptr %from, align 1
  %low = and <128 x i8> %both, splat (i8 15)
  %high = lshr <128 x i8> %both, splat (i8 4)
  %low_at = getelementptr [128 x i8], ptr %scratch, i64 %quad
  %high_at = getelementptr i8, ptr %low_at, i64 128
  store <128 x i8> %low, ptr %low_at, align 1
  store <128 x i8> %high, ptr %high_at, align 1
  %next = add i64 %quad, 2
  %more = icmp ult i64 %next, %quads
  br i1 %more, label %each, label %done, !llvm.loop !0
done:
  ret ptr %scratch
}

; Every query against one tile, which stays in the cache meanwhile, as the next is fetched bit by bit.
define internal void @scan_tile(ptr %job, i64 %number) {
entry:
  %products = alloca [$group x <32 x i32>], align 64
  fields quads, query_count, query_words, codes_stride
  %live = call i32 @live(ptr %job, i64 %number)
  %dead = icmp eq i32 %live, 0
  br i1 %dead, label %done, label %start
start:
  %stored = call ptr @tile(ptr %job, i64 %number)
  %tile = call ptr @unpacked(ptr %job, ptr %stored)
  br label %next
next:
  %first = phi i64 [0, %start], [%end, %sifted]
  %these = call ptr @query(ptr %job, i64 %first)
  %left = sub i64 %query_count, %first
  %enough = icmp uge i64 %left, $group
  %taken = select i1 %enough, i64 $group, i64 1
  %end = add i64 %first, %taken
  %multiply = select i1 %enough, ptr @products_group, ptr @products_single
  call void %multiply(ptr %tile, i64 0, i64 %quads, ptr %these, i64 %query_words, ptr %products, i64 0)
  br label %sift
sift:
  %member = phi i64 [0, %next], [%following, %sift]
  %query = add i64 %first, %member
  %own = getelementptr <32 x i32>, ptr %products, i64 %member
  %share = getelementptr [128 x i8], ptr %stored, i64 %query
  call void @prefetch(ptr %share, i64 %codes_stride)
  call void @sift(ptr %job, i64 %query, i64 %number, ptr %own)
  %following = add i64 %member, 1
  %in_group = icmp ult i64 %following, %taken
  br i1 %in_group, label %sift, label %sifted
sifted:
  %more = icmp ult i64 %end, %query_count
  br i1 %more, label %next, label %done
done:
  ret void
}

; Claims %step tiles at a time until none is left or the job has stopped, and then settles.
define void @scan(ptr %job) {
entry:
  fields cursor, step, end, query_count, settle, code_queries
  call void %code_queries(ptr %job)
  br label %test
test:
  fields outcome
  %stopped = icmp ne i64 %outcome, 0
  br i1 %stopped, label %done, label %claim
claim:
  %start = atomicrmw add ptr %cursor, i64 %step monotonic
  %claimed = add i64 %start, %step
  %stop = call i64 @llvm.umin(i64 %claimed, i64 %end)
  %any = icmp ult i64 %start, %stop
  br i1 %any, label %streams, label %finish
streams:
  %size = sub i64 %stop, %start
  %share = udiv i64 %size, $streams
  %alone = icmp eq i64 %query_count, 1
  %run = select i1 %alone, i64 %share, i64 0
  call void @scan_streams(ptr %job, i64 %start, i64 %run)
  %streamed = mul i64 %run, $streams
  %rest = add i64 %start, %streamed
  %any_left = icmp ult i64 %rest, %stop
  br i1 %any_left, label %tile, label %test
tile:
  %number = phi i64 [%rest, %streams], [%following, %tile]
  call void @scan_tile(ptr %job, i64 %number)
  %following = add i64 %number, 1
  %more = icmp ult i64 %following, %stop
  br i1 %more, label %tile, label %test
finish:
  call void %settle(ptr %job)
  br label %done
done:
  ret void
}

!0 = distinct !{!0, !1}
!1 = !{!"llvm.loop.unroll.disable"}
