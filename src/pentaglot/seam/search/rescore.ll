; What becomes of the rows that the scan cannot rule out. It follows dot.ll, and `scores_under` in
; exact.py defines the scores.
;
; Rows wait in a list until the floors are as high as they will get. Meanwhile the floors are raised
; by lower bounds or, where those are too loose (an eager job), by scoring the likeliest rows at once.

%Entry = type { double, double }                ; of a heap: a score, and the row's position
%Waiting = type { i32, i32, double, double }    ; query, row, upper bound, and promise

define internal i1 @worse(%Entry %a, %Entry %b) alwaysinline {
  %a_score = extractvalue %Entry %a, 0
  %b_score = extractvalue %Entry %b, 0
  %a_place = extractvalue %Entry %a, 1
  %b_place = extractvalue %Entry %b, 1
  %lower = fcmp olt double %a_score, %b_score
  %tied = fcmp oeq double %a_score, %b_score
  %later = fcmp ogt double %a_place, %b_place
  %loses_tie = and i1 %tied, %later
  %worse = or i1 %lower, %loses_tie
  ret i1 %worse
}

; Offers an entry to a query's heap of the best k, and returns the k-th best score.
;
; A heap fills from its end, where there is little to sink through. Until it is full, its root has
; the score minus infinity, and for a position the number of entries (or minus infinity too).
define internal double @offer(ptr %job, i64 %query, double %score, double %place) noinline {
entry:
  fields k, best
  %offset = mul i64 %query, %k
  %heap = getelementptr %Entry, ptr %best, i64 %offset
  %final = sub i64 %k, 1
  %half = insertvalue %Entry poison, double %score, 0
  %new = insertvalue %Entry %half, double %place, 1
  %worst = load %Entry, ptr %heap
  %enters = call i1 @worse(%Entry %worst, %Entry %new)
  br i1 %enters, label %start, label %done
start:
  %root_score = extractvalue %Entry %worst, 0
  %root_place = extractvalue %Entry %worst, 1
  %has_room = fcmp oeq double %root_score, 0xFFF0000000000000
  br i1 %has_room, label %fill, label %test
fill:
  %held = call double @llvm.maxnum(double %root_place, double 0.0)
  %now_held = fadd double %held, 1.0
  %count_at = getelementptr %Entry, ptr %heap, i64 0, i32 1
  store double %now_held, ptr %count_at
  %taken = fptosi double %held to i64
  %vacant = sub i64 %final, %taken
  br label %test
test:
  %hole = phi i64 [0, %start], [%vacant, %fill], [%child, %descend]
  %hole_at = getelementptr %Entry, ptr %heap, i64 %hole
  %twice = shl i64 %hole, 1
  %left = add i64 %twice, 1
  %has_child = icmp ult i64 %left, %k
  br i1 %has_child, label %compare, label %put
compare:
  %beside = add i64 %left, 1
  %right = call i64 @llvm.umin(i64 %beside, i64 %final)
  %left_at = getelementptr %Entry, ptr %heap, i64 %left
  %right_at = getelementptr %Entry, ptr %heap, i64 %right
  %left_entry = load %Entry, ptr %left_at
  %right_entry = load %Entry, ptr %right_at
  %go_right = call i1 @worse(%Entry %right_entry, %Entry %left_entry)
  %turn = zext i1 %go_right to i64
  %child = add i64 %left, %turn
  %child_at = getelementptr %Entry, ptr %heap, i64 %child
  %lesser = load %Entry, ptr %child_at
  %sinks = call i1 @worse(%Entry %lesser, %Entry %new)
  br i1 %sinks, label %descend, label %put
descend:
  store %Entry %lesser, ptr %hole_at
  br label %test
put:
  store %Entry %new, ptr %hole_at
  br label %done
done:
  %kth = load double, ptr %heap
  ret double %kth
}

define internal double @floor(ptr %job, i64 %query) alwaysinline {
  fields floors
  %at = getelementptr double, ptr %floors, i64 %query
  %floor = load atomic double, ptr %at monotonic, align 8
  ret double %floor
}

define internal void @raise(ptr %job, i64 %query, double %key) alwaysinline {
entry:
  fields floors
  %floor = call double @floor(ptr %job, i64 %query)
  %higher = fcmp ogt double %key, %floor
  br i1 %higher, label %raise, label %done
raise:
  %at = getelementptr double, ptr %floors, i64 %query
  store atomic double %key, ptr %at monotonic, align 8
  br label %done
done:
  ret void
}

; A query's pool of lower bounds is their count, and then room for 2k - 1 of them. Bisection finds a
; value that k of them reach, far more quickly than a heap would keep the k-th.
define internal ptr @pool(ptr %job, i64 %query) alwaysinline {
  fields lower_bounds, k
  %offset = mul i64 %query, %k
  %pool = getelementptr [2 x double], ptr %lower_bounds, i64 %offset
  ret ptr %pool
}

; A new pool holds minus infinity, whose bits are negative.
define internal i64 @pool_size(ptr %pool) alwaysinline {
  %stored = load i64, ptr %pool
  %size = call i64 @llvm.smax(i64 %stored, i64 0)
  ret i64 %size
}

define internal i64 @count_reaching(ptr %pool, i64 %size, double %least) noinline {
entry:
  br label %each
each:
  %at = phi i64 [0, %entry], [%next, %each]
  %count = phi i64 [0, %entry], [%new, %each]
  %next = add i64 %at, 1
  %from = getelementptr double, ptr %pool, i64 %next
  %value = load double, ptr %from
  %reaches = fcmp oge double %value, %least
  %gain = zext i1 %reaches to i64
  %new = add i64 %count, %gain
  %more = icmp ult i64 %next, %size
  br i1 %more, label %each, label %done, !llvm.loop !0
done:
  ret i64 %new
}

; Raises the floor as far as the pool allows, and drops the bounds that are of no further use.
define internal void @drain(ptr %job, i64 %query) noinline {
entry:
  fields k
  %pool = call ptr @pool(ptr %job, i64 %query)
  %size = call i64 @pool_size(ptr %pool)
  %enough = icmp uge i64 %size, %k
  br i1 %enough, label %range, label %done
range:
  %at = phi i64 [0, %entry], [%next, %range]
  %least = phi double [0x7FF0000000000000, %entry], [%new_least, %range]
  %most = phi double [0xFFF0000000000000, %entry], [%new_most, %range]
  %next = add i64 %at, 1
  %from = getelementptr double, ptr %pool, i64 %next
  %value = load double, ptr %from
  %new_least = call nnan double @llvm.minnum(double %least, double %value)
  %new_most = call nnan double @llvm.maxnum(double %most, double %value)
  %more = icmp ult i64 %next, %size
  br i1 %more, label %range, label %bisect, !llvm.loop !0
bisect:
  %turn = phi i64 [0, %range], [%next_turn, %bisect]
  %low = phi double [%new_least, %range], [%new_low, %bisect]
  %high = phi double [%new_most, %range], [%new_high, %bisect]
  %sum = fadd double %low, %high
  %middle = fmul double %sum, 0.5
  %count = call i64 @count_reaching(ptr %pool, i64 %size, double %middle)
  %holds = icmp uge i64 %count, %k
  %new_low = select i1 %holds, double %middle, double %low
  %new_high = select i1 %holds, double %high, double %middle
  %next_turn = add i64 %turn, 1
  %again = icmp ult i64 %next_turn, 12
  br i1 %again, label %bisect, label %keep, !llvm.loop !0
keep:
  %seen = phi i64 [0, %bisect], [%now_seen, %keep]
  %kept = phi i64 [0, %bisect], [%now_kept, %keep]
  %now_seen = add i64 %seen, 1
  %source = getelementptr double, ptr %pool, i64 %now_seen
  %target = getelementptr [1 x double], ptr %pool, i64 %kept, i64 1
  %bound = load double, ptr %source
  store double %bound, ptr %target
  %useful = fcmp ogt double %bound, %new_low
  %gain = zext i1 %useful to i64
  %now_kept = add i64 %kept, %gain
  %others = icmp ult i64 %now_seen, %size
  br i1 %others, label %keep, label %finish, !llvm.loop !0
finish:
  %fewer = sub i64 %k, 1
  %half = lshr i64 %fewer, 1
  %room = add i64 %fewer, %half
  %left = call i64 @llvm.umin(i64 %now_kept, i64 %room)
  store i64 %left, ptr %pool
  call void @raise(ptr %job, i64 %query, double %new_low)
  br label %done
done:
  ret void
}

define internal void @add_bound(ptr %job, i64 %query, double %lower) alwaysinline {
entry:
  fields k
  %pool = call ptr @pool(ptr %job, i64 %query)
  %size = call i64 @pool_size(ptr %pool)
  %grown = add i64 %size, 1
  %to = getelementptr double, ptr %pool, i64 %grown
  store double %lower, ptr %to
  store i64 %grown, ptr %pool
  %half = lshr i64 %size, 1
  %taken = add i64 %half, 1
  %full = icmp uge i64 %taken, %k
  br i1 %full, label %drain, label %done
drain:
  call void @drain(ptr %job, i64 %query)
  br label %done
done:
  ret void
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

define internal double @score_dot(ptr %row, ptr %query, i64 %dimension, ptr %next) alwaysinline {
  %dot = call double @dot(ptr %row, ptr %query, i1 false, double 0.0, i64 %dimension, ptr %next)
  ret double %dot
}

define internal double @score_cosine(ptr %row, ptr %query, i64 %dimension, ptr %next) alwaysinline {
  %dot = call double @score_dot(ptr %row, ptr %query, i64 %dimension, ptr %next)
  %square = call double @dot(ptr %row, ptr null, i1 true, double 0.0, i64 %dimension, ptr null)
  %length = call double @llvm.sqrt(double %square)
  %ratio = fdiv double %dot, %length
  %has_length = fcmp ogt double %square, 0.0
  %cosine = select i1 %has_length, double %ratio, double %dot
  %at_most = call double @llvm.minimum(double %cosine, double 1.0)
  %within = call double @llvm.maximum(double %at_most, double -1.0)
  ret double %within
}

define internal double @score_quotient(ptr %row, ptr %query, i64 %dimension, ptr %next) alwaysinline {
  %cosine = call double @score_cosine(ptr %row, ptr %query, i64 %dimension, ptr %next)
  %size = call double @llvm.fabs(double %cosine)
  ret double %size
}

; A sum of squares beyond 2^±900 is taken again, with the differences scaled by 2^∓600.
define internal double @score_l2(ptr %row, ptr %query, i64 %dimension, ptr %next) alwaysinline {
entry:
  br label %sum
sum:
  %factor = phi double [1.0, %entry], [%better, %sum]
  %square = call double @dot(ptr %row, ptr %query, i1 false, double %factor, i64 %dimension, ptr %next)
  %tiny = fcmp olt double %square, 0x07B0000000000000
  %huge = fcmp ogt double %square, 0x7830000000000000
  %better = select i1 %tiny, double 0x6570000000000000, double 0x1A70000000000000
  %extreme = or i1 %tiny, %huge
  %first = fcmp oeq double %factor, 1.0
  %again = and i1 %extreme, %first
  br i1 %again, label %sum, label %done, !llvm.loop !0
done:
  %root = call double @llvm.sqrt(double %square)
  %distance = fdiv double %root, %factor
  %score = fneg double %distance
  ret double %score
}

define internal ptr @stored(ptr %job, i64 %row) alwaysinline {
  fields rows, dimension
  %offset = mul i64 %row, %dimension
  %at = getelementptr $number, ptr %rows, i64 %offset
  ret ptr %at
}

; Scores a row, while row %soon is fetched.
define internal void @rescore(ptr %job, i64 %query, i64 %row, i64 %soon) noinline {
entry:
  fields queries, dimension, sums, first_position, rescored, rescored_at, outcome_at, culprit_at
  %stored = call ptr @stored(ptr %job, i64 %row)
  %next = call ptr @stored(ptr %job, i64 %soon)
  %offset = mul i64 %query, %dimension
  %vector = getelementptr double, ptr %queries, i64 %offset
  %score = call double @score_$metric(ptr %stored, ptr %vector, i64 %dimension, ptr %next)
  %more = add i64 %rescored, 1
  store i64 %more, ptr %rescored_at
  %trusted = icmp eq ptr %sums, null
  br i1 %trusted, label %judge, label %check
check:
  %word_count = mul i64 %dimension, $words_per_number
  %checksum = call i32 @checksum(ptr %stored, i64 %word_count)
  %sum_at = getelementptr i32, ptr %sums, i64 %row
  %sum = load i32, ptr %sum_at, align 1
  %matches = icmp eq i32 %checksum, %sum
  br label %judge
judge:
  %intact = phi i1 [true, %entry], [%matches, %check]
  %size = call double @llvm.fabs(double %score)
  %finite = fcmp olt double %size, 0x7FF0000000000000
  %sound = and i1 %intact, %finite
  br i1 %sound, label %rank, label %fail
fail:
  %fault = select i1 %intact, i64 $OVERFLOWED, i64 $DAMAGED
  store i64 %fault, ptr %outcome_at
  store i64 %row, ptr %culprit_at
  ret void
rank:
  %position = add i64 %first_position, %row
  %place = sitofp i64 %position to double
  %kth = call double @offer(ptr %job, i64 %query, double %score, double %place)
  %square = fmul double %kth, %kth
  %half = fmul double %square, -0.5
  %key = select i1 $is_distance, double %half, double %kth
  call void @raise(ptr %job, i64 %query, double %key)
  ret void
}

; Moves to the front of the list those whose upper bound (%field 1) or promise (2) reaches the floor,
; and returns how many they are.
define internal i64 @sort_out(ptr %job, ptr %list, i64 %count, i64 %field) noinline {
entry:
  br label %test
test:
  %at = phi i64 [0, %entry], [%following, %each]
  %kept = phi i64 [0, %entry], [%now_kept, %each]
  %more = icmp ult i64 %at, %count
  br i1 %more, label %each, label %done
each:
  %from = getelementptr %Waiting, ptr %list, i64 %at
  %to = getelementptr %Waiting, ptr %list, i64 %kept
  %short_query = load i32, ptr %from
  %query = zext i32 %short_query to i64
  %value_at = getelementptr double, ptr %from, i64 %field
  %value = load double, ptr %value_at
  %floor = call double @floor(ptr %job, i64 %query)
  %reaches = fcmp uge double %value, %floor
  %this = load [3 x i64], ptr %from
  %other = load [3 x i64], ptr %to
  store [3 x i64] %other, ptr %from
  store [3 x i64] %this, ptr %to
  %gain = zext i1 %reaches to i64
  %now_kept = add i64 %kept, %gain
  %following = add i64 %at, 1
  br label %test, !llvm.loop !0
done:
  ret i64 %kept
}

define internal void @rescore_list(ptr %job, ptr %list, i64 %count) noinline {
entry:
  %final = sub i64 %count, 1
  br label %test
test:
  %at = phi i64 [0, %entry], [%following, %each], [%following, %score]
  %more = icmp ult i64 %at, %count
  br i1 %more, label %each, label %done
each:
  %following = add i64 %at, 1
  %from = getelementptr %Waiting, ptr %list, i64 %at
  %this = load %Waiting, ptr %from
  %short_query = extractvalue %Waiting %this, 0
  %query = zext i32 %short_query to i64
  %upper = extractvalue %Waiting %this, 2
  %floor = call double @floor(ptr %job, i64 %query)
  %reaches = fcmp uge double %upper, %floor
  br i1 %reaches, label %score, label %test
score:
  %short_row = extractvalue %Waiting %this, 1
  %row = zext i32 %short_row to i64
  %wanted = add i64 %at, 3
  %later = call i64 @llvm.umin(i64 %wanted, i64 %final)
  %soon_at = getelementptr %Waiting, ptr %list, i64 %later, i32 1
  %short_soon = load i32, ptr %soon_at
  %soon = zext i32 %short_soon to i64
  call void @rescore(ptr %job, i64 %query, i64 %row, i64 %soon)
  br label %test
done:
  ret void
}

; Empties the list. The likeliest rows go first, as their scores rule out most of the others.
define void @settle(ptr %job) noinline {
entry:
  fields waiting, waiting_count, waiting_count_at, outcome, outcome_at, budget, rescored, query_count
  store i64 0, ptr %waiting_count_at
  %stopped = icmp ne i64 %outcome, 0
  br i1 %stopped, label %done, label %drain
drain:
  %query = phi i64 [0, %entry], [%next_query, %drain]
  call void @drain(ptr %job, i64 %query)
  %next_query = add i64 %query, 1
  %other_queries = icmp ult i64 %next_query, %query_count
  br i1 %other_queries, label %drain, label %likely, !llvm.loop !0
likely:
  %count = call i64 @sort_out(ptr %job, ptr %waiting, i64 %waiting_count, i64 1)
  %total = add i64 %rescored, %count
  %too_many = icmp ugt i64 %total, %budget
  br i1 %too_many, label %give_up, label %score
give_up:
  store i64 $OVER_BUDGET, ptr %outcome_at
  br label %done
score:
  %first = call i64 @sort_out(ptr %job, ptr %waiting, i64 %count, i64 2)
  call void @rescore_list(ptr %job, ptr %waiting, i64 %first)
  %others = getelementptr %Waiting, ptr %waiting, i64 %first
  %other_count = sub i64 %count, %first
  %second = call i64 @sort_out(ptr %job, ptr %others, i64 %other_count, i64 1)
  call void @rescore_list(ptr %job, ptr %others, i64 %second)
  br label %done
done:
  ret void
}

; For a full list.
define internal void @make_room(ptr %job) noinline {
entry:
  fields waiting, waiting_count, waiting_count_at, capacity
  %kept = call i64 @sort_out(ptr %job, ptr %waiting, i64 %waiting_count, i64 1)
  store i64 %kept, ptr %waiting_count_at
  %half = lshr i64 %capacity, 1
  %crowded = icmp ugt i64 %kept, %half
  br i1 %crowded, label %settle, label %done
settle:
  call void @settle(ptr %job)
  br label %done
done:
  ret void
}

; Takes the rows of a tile that are in %mask. %found has 32 estimates and then their errors.
define void @note(ptr %job, i64 %query, i64 %tile, i32 %mask, ptr %found) {
entry:
  fields terms, waiting, capacity, is_eager, waiting_count_at
  %own_terms_at = getelementptr [4 x double], ptr %terms, i64 %query
  %own_terms = load [4 x double], ptr %own_terms_at
  %offset = extractvalue [4 x double] %own_terms, 0
  %unit = extractvalue [4 x double] %own_terms, 1
  %margin = extractvalue [4 x double] %own_terms, 3
  %first_row = shl i64 %tile, 5
  %eager = icmp ne i64 %is_eager, 0
  %boldness = select i1 %eager, double 0.5, double -1.0
  br label %each
each:
  %left = phi i32 [%mask, %entry], [%rest, %next]
  %bit = call i32 @llvm.cttz(i32 %left, i1 true)
  %lane = zext i32 %bit to i64
  %row = add i64 %first_row, %lane
  %estimate_at = getelementptr float, ptr %found, i64 %lane
  %error_at = getelementptr float, ptr %estimate_at, i64 32
  %short_estimate = load float, ptr %estimate_at
  %short_error = load float, ptr %error_at
  %estimate = fpext float %short_estimate to double
  %error = fpext float %short_error to double
  %signed = call double @llvm.fmuladd(double %estimate, double %unit, double %offset)
  %unsigned = call double @llvm.fabs(double %signed)
  %key = select i1 $is_absolute, double %unsigned, double %signed
  %reach = call double @llvm.fmuladd(double %error, double %unit, double %margin)
  %lower = fsub double %key, %reach
  %trusted = select i1 %eager, double %key, double %lower
  %floor = call double @floor(ptr %job, i64 %query)
  %leads = fcmp ogt double %trusted, %floor
  br i1 %leads, label %lead, label %wait
lead:
  br i1 %eager, label %score, label %bound
score:
  call void @rescore(ptr %job, i64 %query, i64 %row, i64 %row)
  br label %next
bound:
  call void @add_bound(ptr %job, i64 %query, double %lower)
  br label %wait
wait:
  %upper = fadd double %key, %reach
  %promise = call double @llvm.fmuladd(double %boldness, double %reach, double %key)
  %short_query = trunc i64 %query to i32
  %short_row = trunc i64 %row to i32
  %w0 = insertvalue %Waiting poison, i32 %short_query, 0
  %w1 = insertvalue %Waiting %w0, i32 %short_row, 1
  %w2 = insertvalue %Waiting %w1, double %upper, 2
  %w3 = insertvalue %Waiting %w2, double %promise, 3
  %count = load i64, ptr %waiting_count_at
  %slot = getelementptr %Waiting, ptr %waiting, i64 %count
  store %Waiting %w3, ptr %slot
  %more = add i64 %count, 1
  store i64 %more, ptr %waiting_count_at
  %full = icmp eq i64 %more, %capacity
  br i1 %full, label %clear, label %next
clear:
  call void @make_room(ptr %job)
  br label %next
next:
  %below = sub i32 %left, 1
  %rest = and i32 %left, %below
  %finished = icmp eq i32 %rest, 0
  br i1 %finished, label %done, label %each
done:
  ret void
}

; Scores the rows that %listed numbers for every query, claiming %step of them at a time.
define void @score_listed(ptr %job) {
entry:
  fields cursor, step, end, listed, query_count
  %final = sub i64 %end, 1
  br label %claim
claim:
  %start = atomicrmw add ptr %cursor, i64 %step monotonic
  %claimed = add i64 %start, %step
  %stop = call i64 @llvm.umin(i64 %claimed, i64 %end)
  %any = icmp ult i64 %start, %stop
  br i1 %any, label %each, label %done
each:
  %at = phi i64 [%start, %claim], [%following, %advance]
  %following = add i64 %at, 1
  %wanted = add i64 %at, 2
  %later = call i64 @llvm.umin(i64 %wanted, i64 %final)
  %row_at = getelementptr i64, ptr %listed, i64 %at
  %soon_at = getelementptr i64, ptr %listed, i64 %later
  %row = load i64, ptr %row_at
  %soon = load i64, ptr %soon_at
  br label %score
score:
  %query = phi i64 [0, %each], [%next_query, %score]
  call void @rescore(ptr %job, i64 %query, i64 %row, i64 %soon)
  %next_query = add i64 %query, 1
  %other_queries = icmp ult i64 %next_query, %query_count
  br i1 %other_queries, label %score, label %advance
advance:
  %more = icmp ult i64 %following, %stop
  br i1 %more, label %each, label %claim
done:
  ret void
}
