; The quantised scan. quantised.py gives the layout of a tile and proves the bound; kernels.py
; appends the @products functions for the CPU's instructions.
;
; Each thread calls @scan with its own Job. They share the cursor, from which they claim tiles, and
; the floors. A floor is a score that k rows are known to reach, so any value ever stored there is
; valid, and threads that race to raise it cannot change the answer.

%Bounds = type { [32 x double], [32 x float], [32 x float] }   ; s, |rho|, |c|
%Terms = type { double, double, double, double }               ; t, |p + eta|, |eta|, sum of p
%Found = type { i64, i64, double, double }                     ; query, row, lower, upper
%Job = type {
  ptr,   ; 0 terms
  ptr,   ; 1 floors
  ptr,   ; 2 heaps: for each query, a min-heap of the k greatest lower bounds seen
  i64,   ; 3 k
  i64,   ; 4 rows
  i1,    ; 5 whether the score is an absolute value
  ptr,   ; 6 found
  i64    ; 7 how many are found
}

; Replaces the heap's least value, and returns the new least.
define internal double @replace_least(ptr %heap, i64 %size, double %value) {
entry:
  %final = sub i64 %size, 1
  br label %test
test:
  %hole = phi i64 [0, %entry], [%child, %descend]
  %hole_slot = getelementptr double, ptr %heap, i64 %hole
  %twice = shl i64 %hole, 1
  %left = add i64 %twice, 1
  %has_child = icmp ult i64 %left, %size
  br i1 %has_child, label %compare, label %place
compare:
  %beside = add i64 %left, 1
  %right = call i64 @llvm.umin(i64 %beside, i64 %final)
  %left_slot = getelementptr double, ptr %heap, i64 %left
  %right_slot = getelementptr double, ptr %heap, i64 %right
  %left_value = load double, ptr %left_slot
  %right_value = load double, ptr %right_slot
  %go_right = fcmp olt double %right_value, %left_value
  %child = select i1 %go_right, i64 %right, i64 %left
  %smaller = select i1 %go_right, double %right_value, double %left_value
  %sinks = fcmp olt double %smaller, %value
  br i1 %sinks, label %descend, label %place
descend:
  store double %smaller, ptr %hole_slot
  br label %test
place:
  store double %value, ptr %hole_slot
  %least = load double, ptr %heap
  ret double %least
}

; Notes a row that the floor does not rule out, and raises the floor if the row allows.
define internal void @offer(ptr %job, i64 %query, i64 %row, double %lower, double %upper) {
entry:
  %j = load %Job, ptr %job
  %rows = extractvalue %Job %j, 4
  %real = icmp ult i64 %row, %rows
  br i1 %real, label %note, label %done
note:
  %found = extractvalue %Job %j, 6
  %count = extractvalue %Job %j, 7
  %f0 = insertvalue %Found poison, i64 %query, 0
  %f1 = insertvalue %Found %f0, i64 %row, 1
  %f2 = insertvalue %Found %f1, double %lower, 2
  %f3 = insertvalue %Found %f2, double %upper, 3
  %slot = getelementptr %Found, ptr %found, i64 %count
  store %Found %f3, ptr %slot
  %more = add i64 %count, 1
  %count_slot = getelementptr %Job, ptr %job, i64 0, i32 7
  store i64 %more, ptr %count_slot
  %heaps = extractvalue %Job %j, 2
  %k = extractvalue %Job %j, 3
  %offset = mul i64 %query, %k
  %heap = getelementptr double, ptr %heaps, i64 %offset
  %least = load double, ptr %heap
  %better = fcmp ogt double %lower, %least
  br i1 %better, label %push, label %done
push:
  %kth = call double @replace_least(ptr %heap, i64 %k, double %lower)
  %floors = extractvalue %Job %j, 1
  %floor_slot = getelementptr double, ptr %floors, i64 %query
  %floor = load atomic double, ptr %floor_slot monotonic, align 8
  %higher = fcmp ogt double %kth, %floor
  br i1 %higher, label %raise, label %done
raise:
  store atomic double %kth, ptr %floor_slot monotonic, align 8
  br label %done
done:
  ret void
}

define internal <32 x float> @spread(double %value) alwaysinline {
  %narrow = fptrunc double %value to float
  %one = insertelement <1 x float> poison, float %narrow, i64 0
  %all = shufflevector <1 x float> %one, <1 x float> poison, <32 x i32> zeroinitializer
  ret <32 x float> %all
}

define internal <32 x double> @spread_wide(double %value) alwaysinline {
  %one = insertelement <1 x double> poison, double %value, i64 0
  %all = shufflevector <1 x double> %one, <1 x double> poison, <32 x i32> zeroinitializer
  ret <32 x double> %all
}

; Bounds one query's scores for a tile, from the 32 integer products.
define internal void @sift(ptr %job, i64 %query, i64 %first_row, ptr %bounds, ptr %products) noinline {
entry:
  %lowers = alloca <32 x double>, align 64
  %uppers = alloca <32 x double>, align 64
  %j = load %Job, ptr %job
  %all_terms = extractvalue %Job %j, 0
  %floors = extractvalue %Job %j, 1
  %absolute = extractvalue %Job %j, 5
  %terms_slot = getelementptr %Terms, ptr %all_terms, i64 %query
  %terms = load %Terms, ptr %terms_slot
  %t = extractvalue %Terms %terms, 0
  %query_length = extractvalue %Terms %terms, 1
  %query_residual = extractvalue %Terms %terms, 2
  %code_sum = extractvalue %Terms %terms, 3

  ; The products may have wrapped around, but what is left without the codes' offset fits.
  %sum = fptosi double %code_sum to i32
  %bias = mul i32 %sum, $code_offset
  %one_bias = insertelement <1 x i32> poison, i32 %bias, i64 0
  %biases = shufflevector <1 x i32> %one_bias, <1 x i32> poison, <32 x i32> zeroinitializer
  %raw = load <32 x i32>, ptr %products, align 64
  %whole = sub <32 x i32> %raw, %biases
  %signed = sitofp <32 x i32> %whole to <32 x float>
  %unsigned = call <32 x float> @llvm.fabs(<32 x float> %signed)
  %estimates = select i1 %absolute, <32 x float> %unsigned, <32 x float> %signed

  %residuals_at = getelementptr %Bounds, ptr %bounds, i64 0, i32 1
  %lengths_at = getelementptr %Bounds, ptr %bounds, i64 0, i32 2
  %scales = load <32 x double>, ptr %bounds, align 8
  %residuals = load <32 x float>, ptr %residuals_at, align 4
  %lengths = load <32 x float>, ptr %lengths_at, align 4
  %a = call <32 x float> @spread(double %query_length)
  %b = call <32 x float> @spread(double %query_residual)
  %row_errors = fmul <32 x float> %a, %residuals
  %errors = call <32 x float> @llvm.fmuladd(<32 x float> %b, <32 x float> %lengths, <32 x float> %row_errors)
  %ts = call <32 x double> @spread_wide(double %t)
  %weights = fmul <32 x double> %scales, %ts

  ; The 1e-290 covers whatever underflows, here or in the exact score.
  %high = fadd <32 x float> %estimates, %errors
  %high_wide = fpext <32 x float> %high to <32 x double>
  %upper = call <32 x double> @llvm.fmuladd(<32 x double> %high_wide, <32 x double> %weights, <32 x double> splat (double 1.0e-290))
  %floor_slot = getelementptr double, ptr %floors, i64 %query
  %floor = load atomic double, ptr %floor_slot monotonic, align 8
  %floor_all = call <32 x double> @spread_wide(double %floor)
  %reach = fcmp uge <32 x double> %upper, %floor_all
  %mask = bitcast <32 x i1> %reach to i32
  %none = icmp eq i32 %mask, 0
  br i1 %none, label %done, label %some
some:
  %low = fsub <32 x float> %estimates, %errors
  %low_wide = fpext <32 x float> %low to <32 x double>
  %lower = call <32 x double> @llvm.fmuladd(<32 x double> %low_wide, <32 x double> %weights, <32 x double> splat (double -1.0e-290))
  store <32 x double> %lower, ptr %lowers, align 64
  store <32 x double> %upper, ptr %uppers, align 64
  br label %each
each:
  %left = phi i32 [%mask, %some], [%rest, %each]
  %bit = call i32 @llvm.cttz(i32 %left, i1 true)
  %lane = zext i32 %bit to i64
  %row = add i64 %first_row, %lane
  %lower_slot = getelementptr double, ptr %lowers, i64 %lane
  %upper_slot = getelementptr double, ptr %uppers, i64 %lane
  %row_lower = load double, ptr %lower_slot
  %row_upper = load double, ptr %upper_slot
  call void @offer(ptr %job, i64 %query, i64 %row, double %row_lower, double %row_upper)
  %below = sub i32 %left, 1
  %rest = and i32 %left, %below
  %finished = icmp eq i32 %rest, 0
  br i1 %finished, label %done, label %each
done:
  ret void
}

define internal void @prefetch(ptr %block, i64 %quad, i64 %ahead) alwaysinline {
  %here = getelementptr [128 x i8], ptr %block, i64 %quad
  %line = getelementptr i8, ptr %here, i64 %ahead
  %next_line = getelementptr i8, ptr %line, i64 64
  call void @llvm.prefetch(ptr %line, i32 0, i32 2, i32 1)
  call void @llvm.prefetch(ptr %next_line, i32 0, i32 2, i32 1)
  ret void
}

; The length of a query's codes, which zeros pad to whole bursts. So a last burst may read into the
; tile's bounds, but multiplies them by zero.
define internal i64 @padded(i64 %quads) alwaysinline {
  %beyond = add i64 %quads, $burst
  %last = sub i64 %beyond, 1
  %bursts = udiv i64 %last, $burst
  %padded = mul i64 %bursts, $burst
  ret i64 %padded
}

; Quad %first + %offset of a query's codes, in every lane.
define internal $B @query(ptr %codes, i64 %padded, i64 %number, i64 %first, i64 %offset) alwaysinline {
  %start = mul i64 %padded, %number
  %own = getelementptr i32, ptr %codes, i64 %start
  %burst = getelementptr i32, ptr %own, i64 %first
  %from = getelementptr i32, ptr %burst, i64 %offset
  %word = load <1 x i32>, ptr %from, align 1
  %words = shufflevector <1 x i32> %word, <1 x i32> poison, $W zeroinitializer
  %bytes = bitcast $W %words to $B
  ret $B %bytes
}

; One query against $streams adjoining runs of %run tiles, read side by side: a core fetches several
; streams from memory much faster than one.
define internal void @scan_streams(ptr %job, ptr %tiles, i64 %tile_bytes, i64 %start, i64 %run, i64 %quads, ptr %codes, i64 %ahead) {
entry:
  %products = alloca [$streams x <32 x i32>], align 64
  %padded = call i64 @padded(i64 %quads)
  %gap = mul i64 %run, %tile_bytes
  %stop = add i64 %start, %run
  br label %test
test:
  %number = phi i64 [%start, %entry], [%next_number, %sift]
  %more = icmp ult i64 %number, %stop
  br i1 %more, label %multiply, label %done
multiply:
  %offset = mul i64 %number, %tile_bytes
  %first_tile = getelementptr i8, ptr %tiles, i64 %offset
  %next_number = add i64 %number, 1
  call void @products_streams(ptr %first_tile, i64 %gap, i64 %padded, ptr %codes, ptr %products, i64 %ahead)
  br label %sift
sift:
  %stream = phi i64 [0, %multiply], [%next_stream, %sift]
  %tile = phi ptr [%first_tile, %multiply], [%next_tile, %sift]
  %skipped = mul i64 %stream, %run
  %own_number = add i64 %number, %skipped
  %first_row = shl i64 %own_number, 5
  %bounds = getelementptr [128 x i8], ptr %tile, i64 %quads
  %own = getelementptr <32 x i32>, ptr %products, i64 %stream
  call void @sift(ptr %job, i64 0, i64 %first_row, ptr %bounds, ptr %own)
  %next_stream = add i64 %stream, 1
  %next_tile = getelementptr i8, ptr %tile, i64 %gap
  %others = icmp ult i64 %next_stream, $streams
  br i1 %others, label %sift, label %test
done:
  ret void
}

; Every query against one tile, which stays in the cache meanwhile.
define internal void @scan_tile(ptr %job, ptr %tile, i64 %first_row, i64 %quads, ptr %codes, i64 %queries, i64 %ahead) {
entry:
  %products = alloca [$group x <32 x i32>], align 64
  %bounds = getelementptr [128 x i8], ptr %tile, i64 %quads
  %padded = call i64 @padded(i64 %quads)
  br label %next
next:
  %first = phi i64 [0, %entry], [%end, %sifted]
  %offset = mul i64 %first, %padded
  %these = getelementptr i32, ptr %codes, i64 %offset
  %left = sub i64 %queries, %first
  %enough = icmp uge i64 %left, $group
  %taken = select i1 %enough, i64 $group, i64 1
  %end = add i64 %first, %taken
  %multiply = select i1 %enough, ptr @products_group, ptr @products_single
  call void %multiply(ptr %tile, i64 0, i64 %padded, ptr %these, ptr %products, i64 %ahead)
  br label %sift
sift:
  %member = phi i64 [0, %next], [%following, %sift]
  %query = add i64 %first, %member
  %own = getelementptr <32 x i32>, ptr %products, i64 %member
  call void @sift(ptr %job, i64 %query, i64 %first_row, ptr %bounds, ptr %own)
  %following = add i64 %member, 1
  %in_group = icmp ult i64 %following, %taken
  br i1 %in_group, label %sift, label %sifted
sifted:
  %more = icmp ult i64 %end, %queries
  br i1 %more, label %next, label %done
done:
  ret void
}

; Claims %step tiles at a time until none is left, or until more than %enough rows are found.
; %found must have room for %enough and one more claim. %prefetch is 0 or 1.
; Returns how many were found.
define i64 @scan(ptr %tiles, i64 %rows, i64 %quads, ptr %cursor, i64 %step, ptr %codes, ptr %terms, i64 %queries, i64 %absolute, ptr %floors, i64 %k, ptr %heaps, ptr %found, i64 %enough, i64 %prefetch) {
entry:
  %job = alloca %Job
  %is_absolute = icmp ne i64 %absolute, 0
  %j0 = insertvalue %Job zeroinitializer, ptr %terms, 0
  %j1 = insertvalue %Job %j0, ptr %floors, 1
  %j2 = insertvalue %Job %j1, ptr %heaps, 2
  %j3 = insertvalue %Job %j2, i64 %k, 3
  %j4 = insertvalue %Job %j3, i64 %rows, 4
  %j5 = insertvalue %Job %j4, i1 %is_absolute, 5
  %j6 = insertvalue %Job %j5, ptr %found, 6
  store %Job %j6, ptr %job
  %count_slot = getelementptr %Job, ptr %job, i64 0, i32 7
  %ahead = mul i64 %prefetch, 4096
  %padded = add i64 %rows, 31
  %tile_count = lshr i64 %padded, 5
  %code_bytes = shl i64 %quads, 7
  %tile_bytes = add i64 %code_bytes, 512
  br label %test
test:
  %count = load i64, ptr %count_slot
  %full = icmp ugt i64 %count, %enough
  br i1 %full, label %done, label %claim
claim:
  %start = atomicrmw add ptr %cursor, i64 %step monotonic
  %claimed = add i64 %start, %step
  %stop = call i64 @llvm.umin(i64 %claimed, i64 %tile_count)
  %any = icmp ult i64 %start, %stop
  br i1 %any, label %streams, label %done
streams:
  %size = sub i64 %stop, %start
  %share = udiv i64 %size, $streams
  %alone = icmp eq i64 %queries, 1
  %run = select i1 %alone, i64 %share, i64 0
  call void @scan_streams(ptr %job, ptr %tiles, i64 %tile_bytes, i64 %start, i64 %run, i64 %quads, ptr %codes, i64 %ahead)
  %streamed = mul i64 %run, $streams
  %rest = add i64 %start, %streamed
  %any_left = icmp ult i64 %rest, %stop
  br i1 %any_left, label %tile, label %test
tile:
  %number = phi i64 [%rest, %streams], [%following, %tile]
  %offset = mul i64 %number, %tile_bytes
  %this = getelementptr i8, ptr %tiles, i64 %offset
  %first_row = shl i64 %number, 5
  call void @scan_tile(ptr %job, ptr %this, i64 %first_row, i64 %quads, ptr %codes, i64 %queries, i64 %ahead)
  %following = add i64 %number, 1
  %more = icmp ult i64 %following, %stop
  br i1 %more, label %tile, label %test
done:
  ret i64 %count
}

!0 = distinct !{!0, !1}
!1 = !{!"llvm.loop.unroll.disable"}
