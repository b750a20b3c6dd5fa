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

; Adds 32 products to the lanes: of the row and the query; with %square, of the row and itself; or
; with a %factor other than 0, of their difference times that and itself.
define internal <32 x double> @step(<32 x double> %lanes, ptr %row, ptr %query, i1 %square, double %factor, i64 %at, <32 x i1> %mask) alwaysinline {
entry:
  %x = call <32 x double> @row_part(ptr %row, i64 %at, <32 x i1> %mask)
  br i1 %square, label %add, label %load
load:
  %from = getelementptr double, ptr %query, i64 %at
  %q = call <32 x double> @llvm.masked.load(ptr align 1 %from, <32 x i1> %mask, <32 x double> zeroinitializer)
  br label %add
add:
  %y = phi <32 x double> [%x, %entry], [%q, %load]
  %plain = fmul <32 x double> %x, %y
  %one = insertelement <1 x double> poison, double %factor, i64 0
  %factors = shufflevector <1 x double> %one, <1 x double> poison, <32 x i32> zeroinitializer
  %difference = fsub <32 x double> %x, %y
  %scaled = fmul <32 x double> %difference, %factors
  %squares = fmul <32 x double> %scaled, %scaled
  %is_plain = fcmp oeq double %factor, 0.0
  %products = select i1 %is_plain, <32 x double> %plain, <32 x double> %squares
  %sums = fadd <32 x double> %lanes, %products
  ret <32 x double> %sums
}

; %next, unless null, is a row that will be wanted soon; it is fetched while this one is summed.
define internal double @dot(ptr %row, ptr %query, i1 %square, double %factor, i64 %dimension, ptr %next) alwaysinline {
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
  %sums = call <32 x double> @step(<32 x double> %lanes, ptr %row, ptr %query, i1 %square, double %factor, i64 %at, <32 x i1> splat (i1 true))
  %after = add i64 %at, 32
  br label %test, !llvm.loop !0
rest:
  %ragged = icmp ult i64 %whole, %dimension
  br i1 %ragged, label %tail, label %done
tail:
  %left = sub i64 %dimension, %whole
  %short = trunc i64 %left to i32
  %one = insertelement <1 x i32> poison, i32 %short, i64 0
  %counts = shufflevector <1 x i32> %one, <1 x i32> poison, <32 x i32> zeroinitializer
  %places = call <32 x i32> @llvm.stepvector.v32i32()
  %mask = icmp slt <32 x i32> %places, %counts
  %wanted = icmp ne ptr %next, null
  %soon = select i1 %wanted, ptr %next, ptr %row
  %ending = getelementptr $number, ptr %soon, i64 %whole
  %beyond = getelementptr i8, ptr %ending, i64 64
  call void @llvm.prefetch(ptr %ending, i32 0, i32 2, i32 1)
  call void @llvm.prefetch(ptr %beyond, i32 0, i32 2, i32 1)
  %last = call <32 x double> @step(<32 x double> %lanes, ptr %row, ptr %query, i1 %square, double %factor, i64 %whole, <32 x i1> %mask)
  br label %done
done:
  %all = phi <32 x double> [%lanes, %rest], [%last, %tail]
  %sum = call double @fold(<32 x double> %all)
  ret double %sum
}

!0 = distinct !{!0, !1}
!1 = !{!"llvm.loop.unroll.disable"}
