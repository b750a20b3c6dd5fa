; Queries as the scan takes them, for one sketch. sketch.py names the terms.
;
; Each query gets, in 32-bit words: A, C, alpha and the margin on |b|, as floats; what to add to p.c;
; the codes p; and the two 16-bit sums that each segment starts from. Its four terms are the offset,
; the unit of the estimate, the inverse of that, and a last margin.

define internal double @inner(ptr %a, ptr %b, i64 %size) noinline {
entry:
  br label %each
each:
  %at = phi i64 [0, %entry], [%next, %each]
  %sum = phi double [0.0, %entry], [%new, %each]
  %x_at = getelementptr double, ptr %a, i64 %at
  %y_at = getelementptr double, ptr %b, i64 %at
  %x = load double, ptr %x_at
  %y = load double, ptr %y_at
  %product = fmul double %x, %y
  %new = fadd reassoc double %sum, %product
  %next = add i64 %at, 1
  %more = icmp ult i64 %next, %size
  br i1 %more, label %each, label %done, !llvm.loop !0
done:
  ret double %new
}

define internal float @short_inner(ptr %a, ptr %b, i64 %size) noinline {
entry:
  br label %each
each:
  %at = phi i64 [0, %entry], [%next, %each]
  %sum = phi float [0.0, %entry], [%new, %each]
  %x_at = getelementptr float, ptr %a, i64 %at
  %y_at = getelementptr float, ptr %b, i64 %at
  %x = load float, ptr %x_at
  %y = load float, ptr %y_at
  %product = fmul contract float %x, %y
  %new = fadd reassoc contract float %sum, %product
  %next = add i64 %at, 1
  %more = icmp ult i64 %next, %size
  br i1 %more, label %each, label %done
done:
  ret float %new
}

; The largest size of a component. As integers, the bits of sizes are in the same order.
define internal double @peak(ptr %a, i64 %size) noinline {
entry:
  br label %each
each:
  %at = phi i64 [0, %entry], [%next, %each]
  %most = phi i64 [0, %entry], [%new, %each]
  %x_at = getelementptr i64, ptr %a, i64 %at
  %x = load i64, ptr %x_at
  %bits = and i64 %x, u0x7FFFFFFFFFFFFFFF
  %new = call i64 @llvm.smax(i64 %most, i64 %bits)
  %next = add i64 %at, 1
  %more = icmp ult i64 %next, %size
  br i1 %more, label %each, label %done, !llvm.loop !0
done:
  %peak = bitcast i64 %new to double
  ret double %peak
}

; %out = %a times %x, less %b times %y; and %short the same in float32.
define internal void @combine(ptr noalias %out, ptr noalias %short, double %a, ptr %x, double %b, ptr %y, i64 %size) noinline {
entry:
  br label %each
each:
  %at = phi i64 [0, %entry], [%next, %each]
  %x_at = getelementptr double, ptr %x, i64 %at
  %y_at = getelementptr double, ptr %y, i64 %at
  %out_at = getelementptr double, ptr %out, i64 %at
  %short_at = getelementptr float, ptr %short, i64 %at
  %one = load double, ptr %x_at
  %other = load double, ptr %y_at
  %left = fmul double %a, %one
  %right = fmul double %b, %other
  %value = fsub double %left, %right
  %narrow = fptrunc double %value to float
  store double %value, ptr %out_at
  store float %narrow, ptr %short_at
  %next = add i64 %at, 1
  %more = icmp ult i64 %next, %size
  br i1 %more, label %each, label %done, !llvm.loop !0
done:
  ret void
}

; Leaves q' in %own and %short, and returns alpha. Both are in the unit that it puts in %terms,
; along with the offset and how large the sums behind that were.
define internal double @centre_query(ptr %job, ptr %query, ptr %own, ptr %short, ptr %terms) alwaysinline {
entry:
  fields dimension, centre, direction, unit_bits, is_distance
  %unit = bitcast i64 %unit_bits to double
  %unit_at = getelementptr double, ptr %terms, i64 1
  %reach_at = getelementptr double, ptr %terms, i64 3
  %is_l2 = icmp ne i64 %is_distance, 0
  br i1 %is_l2, label %distance, label %product
distance:
  %inverse = fdiv double 1.0, %unit
  call void @combine(ptr %own, ptr %short, double %inverse, ptr %query, double %inverse, ptr %centre, i64 %dimension)
  %square = call double @inner(ptr %own, ptr %own, i64 %dimension)
  %area = fmul double %unit, %unit
  %whole = fmul double %square, %area
  %half = fmul double %whole, -0.5
  store double %half, ptr %terms
  store double %area, ptr %unit_at
  store double %whole, ptr %reach_at
  ret double 1.0
product:
  %peak = call double @peak(ptr %query, i64 %dimension)
  %shrink = fdiv double 1.0, %peak
  %full_along = call double @inner(ptr %query, ptr %direction, i64 %dimension)
  %along = fmul double %full_along, %shrink
  call void @combine(ptr %own, ptr %short, double %shrink, ptr %query, double %along, ptr %direction, i64 %dimension)
  %offset = call double @inner(ptr %query, ptr %centre, i64 %dimension)
  %centre_peak = call double @peak(ptr %centre, i64 %dimension)
  %count = uitofp i64 %dimension to double
  %largest = fmul double %peak, %centre_peak
  %reach = fmul double %largest, %count
  %scaled_unit = fmul double %unit, %peak
  store double %offset, ptr %terms
  store double %scaled_unit, ptr %unit_at
  store double %reach, ptr %reach_at
  ret double %along
}

define internal void @rotate(ptr %job, ptr %short, ptr %into) alwaysinline {
entry:
  fields axes, dimension, quads
  %size = shl i64 %quads, 2
  %any = icmp ne ptr %axes, null
  br i1 %any, label %each, label %done
each:
  %at = phi i64 [0, %entry], [%next, %each]
  %offset = mul i64 %at, %dimension
  %axis = getelementptr float, ptr %axes, i64 %offset
  %part = call float @short_inner(ptr %axis, ptr %short, i64 %dimension)
  %wide = fpext float %part to double
  %to = getelementptr double, ptr %into, i64 %at
  store double %wide, ptr %to
  %next = add i64 %at, 1
  %more = icmp ult i64 %next, %size
  br i1 %more, label %each, label %done, !llvm.loop !0
done:
  ret void
}

define internal <4 x double> @pair_sums(<4 x double> %quad) alwaysinline {
  %swapped = shufflevector <4 x double> %quad, <4 x double> poison, <4 x i32> <i32 1, i32 0, i32 3, i32 2>
  %sums = fadd <4 x double> %quad, %swapped
  ret <4 x double> %sums
}

; The least t at which the codes fit in bytes, and the processor's sums cannot overflow.
define internal double @least_step(ptr %job, ptr %exact) alwaysinline {
entry:
  fields quads, segment, pairs_must_fit, lane_limit_bits
  %lane_limit = bitcast i64 %lane_limit_bits to double
  %in_pairs = icmp ne i64 %pairs_must_fit, 0
  br label %each
each:
  %at = phi i64 [0, %entry], [%next, %each]
  %place = phi i64 [0, %entry], [%next_place, %each]
  %largest = phi <4 x double> [zeroinitializer, %entry], [%new_largest, %each]
  %longest = phi <4 x double> [zeroinitializer, %entry], [%new_longest, %each]
  %lanes = phi <4 x double> [zeroinitializer, %entry], [%carried, %each]
  %from = getelementptr <4 x double>, ptr %exact, i64 %at
  %quad = load <4 x double>, ptr %from, align 8
  %sizes = call <4 x double> @llvm.fabs(<4 x double> %quad)
  %pairs = call <4 x double> @pair_sums(<4 x double> %sizes)
  %bounded = select i1 %in_pairs, <4 x double> %pairs, <4 x double> %sizes
  %new_largest = call <4 x double> @llvm.maxnum(<4 x double> %largest, <4 x double> %bounded)
  %squares = fmul <4 x double> %quad, %quad
  %added = call <4 x double> @pair_sums(<4 x double> %squares)
  %new_lanes = fadd <4 x double> %lanes, %added
  %new_longest = call <4 x double> @llvm.maxnum(<4 x double> %longest, <4 x double> %new_lanes)
  %following = add i64 %place, 1
  %ends = icmp eq i64 %following, %segment
  %next_place = select i1 %ends, i64 0, i64 %following
  %carried = select i1 %ends, <4 x double> zeroinitializer, <4 x double> %new_lanes
  %next = add i64 %at, 1
  %more = icmp ult i64 %next, %quads
  br i1 %more, label %each, label %done, !llvm.loop !0
done:
  %most = call double @llvm.vector.reduce.fmax(<4 x double> %new_largest)
  %square = call double @llvm.vector.reduce.fmax(<4 x double> %new_longest)
  %length = call double @llvm.sqrt(double %square)
  %for_bytes = fdiv double %most, 126.99
  %for_lanes = fdiv double %length, %lane_limit
  %step = call double @llvm.maxnum(double %for_bytes, double %for_lanes)
  ret double %step
}

; Writes the codes of %exact times %factor, and what sums start from. Returns |eta| squared.
define internal double @round(ptr %job, ptr %exact, double %factor, ptr %words) alwaysinline {
entry:
  fields quads, segment, middle, twice_shift
  %codes = getelementptr i32, ptr %words, i64 $HEAD_WORDS
  %starts = getelementptr i32, ptr %codes, i64 %quads
  %one = insertelement <1 x double> poison, double %factor, i64 0
  %factors = shufflevector <1 x double> %one, <1 x double> poison, <4 x i32> zeroinitializer
  %short_middle = trunc i64 %middle to i32
  %one_middle = insertelement <1 x i32> poison, i32 %short_middle, i64 0
  %middles = shufflevector <1 x i32> %one_middle, <1 x i32> poison, <2 x i32> zeroinitializer
  br label %each
each:
  %at = phi i64 [0, %entry], [%next, %each]
  %place = phi i64 [0, %entry], [%next_place, %each]
  %number = phi i64 [0, %entry], [%next_number, %each]
  %lost = phi <4 x double> [zeroinitializer, %entry], [%new_lost, %each]
  %total = phi <4 x i32> [zeroinitializer, %entry], [%new_total, %each]
  %lanes = phi <4 x i32> [zeroinitializer, %entry], [%carried, %each]
  %from = getelementptr <4 x double>, ptr %exact, i64 %at
  %quad = load <4 x double>, ptr %from, align 8
  %scaled = fmul <4 x double> %quad, %factors
  %rounded = call <4 x double> @llvm.roundeven(<4 x double> %scaled)
  %eta = fsub <4 x double> %scaled, %rounded
  %new_lost = call <4 x double> @llvm.fmuladd(<4 x double> %eta, <4 x double> %eta, <4 x double> %lost)
  %converted = fptosi <4 x double> %rounded to <4 x i32>
  %whole = freeze <4 x i32> %converted
  %bytes = trunc <4 x i32> %whole to <4 x i8>
  %to = getelementptr i32, ptr %codes, i64 %at
  store <4 x i8> %bytes, ptr %to, align 4
  %new_total = add <4 x i32> %total, %whole
  %new_lanes = sub <4 x i32> %lanes, %whole
  %evens = shufflevector <4 x i32> %new_lanes, <4 x i32> poison, <2 x i32> <i32 0, i32 2>
  %odds = shufflevector <4 x i32> %new_lanes, <4 x i32> poison, <2 x i32> <i32 1, i32 3>
  %both = add <2 x i32> %evens, %odds
  %start = mul <2 x i32> %both, %middles
  %halves = trunc <2 x i32> %start to <2 x i16>
  %start_at = getelementptr i32, ptr %starts, i64 %number
  store <2 x i16> %halves, ptr %start_at, align 4
  %following = add i64 %place, 1
  %ends = icmp eq i64 %following, %segment
  %ended = zext i1 %ends to i64
  %next_number = add i64 %number, %ended
  %next_place = select i1 %ends, i64 0, i64 %following
  %carried = select i1 %ends, <4 x i32> zeroinitializer, <4 x i32> %new_lanes
  %next = add i64 %at, 1
  %more = icmp ult i64 %next, %quads
  br i1 %more, label %each, label %done, !llvm.loop !0
done:
  %sum = call i32 @llvm.vector.reduce.add(<4 x i32> %new_total)
  %wide_sum = sext i32 %sum to i64
  %twice = mul i64 %wide_sum, %twice_shift
  %shift = ashr i64 %twice, 1
  %short_shift = trunc i64 %shift to i32
  %shift_at = getelementptr i32, ptr %words, i64 4
  store i32 %short_shift, ptr %shift_at
  %all_lost = call reassoc double @llvm.vector.reduce.fadd(double 0.0, <4 x double> %new_lost)
  ret double %all_lost
}

define internal void @code_query(ptr %job, ptr %query, ptr %own_words, ptr %own_terms) noinline {
entry:
  fields dimension, quads, scratch, axes, slack_bits, code_ratio_bits
  %size = shl i64 %quads, 2
  %padding = getelementptr double, ptr %scratch, i64 %dimension
  %short = getelementptr double, ptr %padding, i64 8
  store <8 x double> zeroinitializer, ptr %padding, align 8
  %along = call double @centre_query(ptr %job, ptr %query, ptr %scratch, ptr %short, ptr %own_terms)
  %whole_square = call double @inner(ptr %scratch, ptr %scratch, i64 %dimension)
  %whole = call double @llvm.sqrt(double %whole_square)
  call void @rotate(ptr %job, ptr %short, ptr %scratch)
  %kept_square = call double @inner(ptr %scratch, ptr %scratch, i64 %size)

  ; The step is never so small that alpha or the rest would be huge beside it.
  %along_size = call double @llvm.fabs(double %along)
  %everything = fadd double %along_size, %whole
  %finest = fmul double %everything, $MARGIN
  %least = call double @least_step(ptr %job, ptr %scratch)
  %step = call double @llvm.maxnum(double %least, double %finest)
  %factor = fdiv double 1.0, %step
  %lost_square = call double @round(ptr %job, ptr %scratch, double %factor, ptr %own_words)
  %lost = call double @llvm.sqrt(double %lost_square)
  %kept = call double @llvm.sqrt(double %kept_square)
  %length = fmul double %kept, %factor

  ; The 3 covers the half that a narrow sketch drops from the sum of p over 2.
  %wide_a = fadd double %length, 3.0
  %wide_c = call double @llvm.fmuladd(double %length, double $MARGIN, double %lost)
  %slack = bitcast i64 %slack_bits to double
  %code_ratio = bitcast i64 %code_ratio_bits to double
  %with_lost = call double @llvm.fmuladd(double %lost, double %code_ratio, double %wide_a)
  %turning = fmul double %whole, %factor
  %narrow_a = call double @llvm.fmuladd(double %turning, double %slack, double %with_lost)
  %generous = call double @llvm.fmuladd(double %whole_square, double %slack, double %whole_square)
  %left_square = fsub double %generous, %kept_square
  %left = call double @llvm.sqrt(double %left_square)
  %narrow_c = fmul double %left, %factor
  %is_wide = icmp eq ptr %axes, null
  %a = select i1 %is_wide, double %wide_a, double %narrow_a
  %c = select i1 %is_wide, double %wide_c, double %narrow_c
  %alpha = fmul double %along, %factor
  %alpha_size = call double @llvm.fabs(double %alpha)
  %epsilon = fmul double %alpha_size, 1.0e-6
  %w0 = insertelement <4 x double> poison, double %a, i64 0
  %w1 = insertelement <4 x double> %w0, double %c, i64 1
  %w2 = insertelement <4 x double> %w1, double %alpha, i64 2
  %w3 = insertelement <4 x double> %w2, double %epsilon, i64 3
  %weights = fptrunc <4 x double> %w3 to <4 x float>

  %found = load <4 x double>, ptr %own_terms, align 8
  %frame_unit = extractelement <4 x double> %found, i64 1
  %reach = extractelement <4 x double> %found, i64 3
  %unit = fmul double %frame_unit, %step
  %inverse = fdiv double 1.0, %unit
  %margin = call double @llvm.fmuladd(double %reach, double 1.0e-11, double 1.0e-290)
  %t1 = insertelement <4 x double> %found, double %unit, i64 1
  %t2 = insertelement <4 x double> %t1, double %inverse, i64 2
  %t3 = insertelement <4 x double> %t2, double %margin, i64 3

  ; Where any of this may have left the range of floats, an infinite A has every row rescored.
  %not_tiny = fcmp ogt double %unit, 1.0e-250
  %extent = fadd double %unit, %reach
  %not_huge = fcmp olt double %extent, 1.0e250
  %fits_float = fcmp olt double %everything, 1.0e30
  %in_range = and i1 %not_tiny, %not_huge
  %safe = and i1 %in_range, %fits_float
  %final_weights = select i1 %safe, <4 x float> %weights, <4 x float> <float 0x7FF0000000000000, float 0.0, float 0.0, float 0.0>
  %final_terms = select i1 %safe, <4 x double> %t3, <4 x double> <double 0.0, double 1.0, double 1.0, double 0.0>
  store <4 x float> %final_weights, ptr %own_words, align 4
  store <4 x double> %final_terms, ptr %own_terms, align 8
  ret void
}

define void @code_queries(ptr %job) {
entry:
  fields queries, query_count, dimension, words, query_words, terms
  br label %each
each:
  %at = phi i64 [0, %entry], [%next, %each]
  %offset = mul i64 %at, %dimension
  %query = getelementptr double, ptr %queries, i64 %offset
  %word_offset = mul i64 %at, %query_words
  %own_words = getelementptr i32, ptr %words, i64 %word_offset
  %own_terms = getelementptr [4 x double], ptr %terms, i64 %at
  call void @code_query(ptr %job, ptr %query, ptr %own_words, ptr %own_terms)
  %next = add i64 %at, 1
  %more = icmp ult i64 %next, %query_count
  br i1 %more, label %each, label %done, !llvm.loop !0
done:
  ret void
}

!0 = distinct !{!0, !1, !2}
!1 = !{!"llvm.loop.unroll.disable"}
!2 = !{!"llvm.loop.interleave.count", i32 1}
