; Exact scores of rows of $number, summed in the order that algebra.dot defines.
; Intrinsics are declared implicitly.

define internal double @fold(<32 x double> %lanes) alwaysinline {
  %a16 = call <16 x double> @llvm.vector.extract(<32 x double> %lanes, i64 0)
  %b16 = call <16 x double> @llvm.vector.extract(<32 x double> %lanes, i64 16)
  %s16 = fadd <16 x double> %a16, %b16
  %a8 = call <8 x double> @llvm.vector.extract(<16 x double> %s16, i64 0)
  %b8 = call <8 x double> @llvm.vector.extract(<16 x double> %s16, i64 8)
  %s8 = fadd <8 x double> %a8, %b8
  %a4 = call <4 x double> @llvm.vector.extract(<8 x double> %s8, i64 0)
  %b4 = call <4 x double> @llvm.vector.extract(<8 x double> %s8, i64 4)
  %s4 = fadd <4 x double> %a4, %b4
  %a2 = call <2 x double> @llvm.vector.extract(<4 x double> %s4, i64 0)
  %b2 = call <2 x double> @llvm.vector.extract(<4 x double> %s4, i64 2)
  %s2 = fadd <2 x double> %a2, %b2
  %a = extractelement <2 x double> %s2, i64 0
  %b = extractelement <2 x double> %s2, i64 1
  %sum = fadd double %a, %b
  ret double %sum
}

; Up to 32 components of a row from %at on, as doubles; zero where %mask is off.
define internal <32 x double> @row_part(ptr %row, i64 %at, <32 x i1> %mask) alwaysinline {
  %from = getelementptr $number, ptr %row, i64 %at
  %stored = call <32 x $number> @llvm.masked.load(ptr align 1 %from, <32 x i1> %mask, <32 x $number> zeroinitializer)
  %wide = $widen <32 x $number> %stored to <32 x double>
  ret <32 x double> %wide
}

; Adds 32 products to the lanes: of the row and the query, or with %square, of the row and itself.
define internal <32 x double> @step(<32 x double> %lanes, ptr %row, ptr %query, i1 %square, i64 %at, <32 x i1> %mask) alwaysinline {
entry:
  %x = call <32 x double> @row_part(ptr %row, i64 %at, <32 x i1> %mask)
  br i1 %square, label %add, label %load
load:
  %from = getelementptr double, ptr %query, i64 %at
  %q = call <32 x double> @llvm.masked.load(ptr align 1 %from, <32 x i1> %mask, <32 x double> zeroinitializer)
  br label %add
add:
  %y = phi <32 x double> [%x, %entry], [%q, %load]
  %products = fmul <32 x double> %x, %y
  %sums = fadd <32 x double> %lanes, %products
  ret <32 x double> %sums
}

; %next, unless null, is a row that will be wanted soon; it is fetched while this one is summed.
define internal double @dot(ptr %row, ptr %query, i1 %square, i64 %dimension, ptr %next) alwaysinline {
entry:
  %whole = and i64 %dimension, -32
  br label %test
test:
  %at = phi i64 [0, %entry], [%after, %body]
  %lanes = phi <32 x double> [zeroinitializer, %entry], [%sums, %body]
  %more = icmp ult i64 %at, %whole
  br i1 %more, label %choose, label %rest
choose:
  %fetches = icmp ne ptr %next, null
  br i1 %fetches, label %fetch, label %body
fetch:
  %ahead = getelementptr $number, ptr %next, i64 %at
  %further = getelementptr $number, ptr %ahead, i64 16
  call void @llvm.prefetch(ptr %ahead, i32 0, i32 2, i32 1)
  call void @llvm.prefetch(ptr %further, i32 0, i32 2, i32 1)
  br label %body
body:
  %sums = call <32 x double> @step(<32 x double> %lanes, ptr %row, ptr %query, i1 %square, i64 %at, <32 x i1> splat (i1 true))
  %after = add i64 %at, 32
  br label %test, !llvm.loop !0
rest:
  %ragged = icmp ult i64 %whole, %dimension
  br i1 %ragged, label %tail, label %done
tail:
  %left = sub i64 %dimension, %whole
  %short = trunc i64 %left to i32
  %bit = shl i32 1, %short
  %bits = sub i32 %bit, 1
  %mask = bitcast i32 %bits to <32 x i1>
  %last = call <32 x double> @step(<32 x double> %lanes, ptr %row, ptr %query, i1 %square, i64 %whole, <32 x i1> %mask)
  br label %done
done:
  %all = phi <32 x double> [%lanes, %rest], [%last, %tail]
  %sum = call double @fold(<32 x double> %all)
  ret double %sum
}

define internal i32 @checksum(ptr %row, i64 %words) noinline {
entry:
  br label %body
body:
  %at = phi i64 [0, %entry], [%after, %body]
  %sum = phi i32 [0, %entry], [%new, %body]
  %from = getelementptr i32, ptr %row, i64 %at
  %word = load i32, ptr %from, align 1
  %new = add i32 %sum, %word
  %after = add i64 %at, 1
  %more = icmp ult i64 %after, %words
  br i1 %more, label %body, label %done
done:
  ret i32 %new
}

; numbers[at], or %otherwise if there is no such list.
define internal i64 @pick(ptr %numbers, i64 %at, i64 %otherwise) alwaysinline {
entry:
  %absent = icmp eq ptr %numbers, null
  br i1 %absent, label %default, label %listed
default:
  ret i64 %otherwise
listed:
  %from = getelementptr i64, ptr %numbers, i64 %at
  %number = load i64, ptr %from
  ret i64 %number
}

define internal ptr @row(ptr %rows, i64 %stride, ptr %row_of, i64 %pair) alwaysinline {
  %number = call i64 @pick(ptr %row_of, i64 %pair, i64 %pair)
  %offset = mul i64 %number, %stride
  %row = getelementptr i8, ptr %rows, i64 %offset
  ret ptr %row
}

; Pair i is row row_of[i] with query query_of[i]; without those lists, row i with query 0.
; %squares and %sums may be null. %count is at least 1.
define void @measure(ptr %rows, i64 %stride, i64 %dimension, ptr %queries, ptr %query_of, ptr %row_of, i64 %count, ptr %dots, ptr %squares, ptr %sums, i64 %prefetch) {
entry:
  %final = sub i64 %count, 1
  %words = mul i64 %dimension, $words_per_number
  %no_squares = icmp eq ptr %squares, null
  %no_sums = icmp eq ptr %sums, null
  br label %pair
pair:
  %i = phi i64 [0, %entry], [%following, %advance]
  %following = add i64 %i, 1
  %wanted = add i64 %i, 2
  %soon = call i64 @llvm.umin(i64 %wanted, i64 %final)
  %row = call ptr @row(ptr %rows, i64 %stride, ptr %row_of, i64 %i)
  %later = call ptr @row(ptr %rows, i64 %stride, ptr %row_of, i64 %soon)
  %fetches = icmp ne i64 %prefetch, 0
  %next = select i1 %fetches, ptr %later, ptr null
  %which = call i64 @pick(ptr %query_of, i64 %i, i64 0)
  %offset = mul i64 %which, %dimension
  %query = getelementptr double, ptr %queries, i64 %offset
  %dot = call double @dot(ptr %row, ptr %query, i1 false, i64 %dimension, ptr %next)
  %dot_slot = getelementptr double, ptr %dots, i64 %i
  store double %dot, ptr %dot_slot
  br i1 %no_squares, label %squared, label %square
square:
  %length = call double @dot(ptr %row, ptr null, i1 true, i64 %dimension, ptr null)
  %square_slot = getelementptr double, ptr %squares, i64 %i
  store double %length, ptr %square_slot
  br label %squared
squared:
  br i1 %no_sums, label %advance, label %sum
sum:
  %checksum = call i32 @checksum(ptr %row, i64 %words)
  %sum_slot = getelementptr i32, ptr %sums, i64 %i
  store i32 %checksum, ptr %sum_slot
  br label %advance
advance:
  %more = icmp ult i64 %following, %count
  br i1 %more, label %pair, label %done
done:
  ret void
}

!0 = distinct !{!0, !1}
!1 = !{!"llvm.loop.unroll.disable"}
