; Inner products of a plain array's rows. It follows dot.ll.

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
; %count is at least 1.
define void @measure(ptr %rows, i64 %stride, i64 %dimension, ptr %queries, ptr %query_of, ptr %row_of, i64 %count, ptr %dots, i64 %prefetch) {
entry:
  %final = sub i64 %count, 1
  br label %pair
pair:
  %i = phi i64 [0, %entry], [%following, %pair]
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
  %dot = call double @dot(ptr %row, ptr %query, i1 false, double 0.0, i64 %dimension, ptr %next)
  %dot_slot = getelementptr double, ptr %dots, i64 %i
  store double %dot, ptr %dot_slot
  %more = icmp ult i64 %following, %count
  br i1 %more, label %pair, label %done
done:
  ret void
}
