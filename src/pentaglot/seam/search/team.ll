; Helper threads that take jobs without Python's lock, whose hand-overs would cost a lone query a
; third of its time.
;
; A helper has a mailbox of 128 bytes: the address of a job or null, and then a semaphore.

declare i32 @sem_init(ptr, i32, i32)
declare i32 @sem_post(ptr)
declare i32 @sem_wait(ptr)
declare i32 @sem_trywait(ptr)
declare i32 @usleep(i32)

define void @open_mailbox(ptr %mailbox) {
  %bell = getelementptr ptr, ptr %mailbox, i64 1
  call i32 @sem_init(ptr %bell, i32 0, i32 0)
  ret void
}

; A helper's whole life. It stays awake briefly after each job, as queries tend to come in runs.
define void @serve(ptr %mailbox) {
entry:
  %bell = getelementptr ptr, ptr %mailbox, i64 1
  br label %sleep
sleep:
  call i32 @sem_wait(ptr %bell)
  br label %take
take:
  %job = atomicrmw xchg ptr %mailbox, ptr null acquire
  %none = icmp eq ptr %job, null
  br i1 %none, label %watch, label %run
run:
  fields work, is_done_at
  call void %work(ptr %job)
  store atomic i64 1, ptr %is_done_at release, align 8
  br label %watch
watch:
  %turn = phi i64 [0, %take], [0, %run], [%next, %again]
  %silent = call i32 @sem_trywait(ptr %bell)
  %rung = icmp eq i32 %silent, 0
  br i1 %rung, label %take, label %again
again:
  %next = add i64 %turn, 1
  %patient = icmp ult i64 %next, 65536
  br i1 %patient, label %watch, label %sleep
}

define internal void @await(ptr %job) noinline {
entry:
  %flag = getelementptr i64, ptr %job, i64 $IS_DONE
  br label %look
look:
  %turn = phi i64 [0, %entry], [%next, %again], [%next, %nap]
  %state = load atomic i64, ptr %flag acquire, align 8
  %finished = icmp ne i64 %state, 0
  br i1 %finished, label %done, label %again
again:
  %next = add i64 %turn, 1
  %patient = icmp ult i64 %next, 400000
  br i1 %patient, label %look, label %nap
nap:
  call i32 @usleep(i32 50)
  br label %look
done:
  ret void
}

; Does the first of %count jobs, %stride bytes apart, and offers the others to helpers. Jobs share
; their work through a cursor, so one that nobody has taken by the end is simply withdrawn.
define void @run(ptr %job, i64 %count, i64 %stride, ptr %mailboxes) {
entry:
  fields work
  br label %offer_test
offer_test:
  %offered = phi i64 [1, %entry], [%next_offered, %ring], [%next_offered, %busy]
  %more = icmp ult i64 %offered, %count
  br i1 %more, label %offer, label %own
offer:
  %next_offered = add i64 %offered, 1
  %offset = mul i64 %offered, %stride
  %other = getelementptr i8, ptr %job, i64 %offset
  %mailbox = getelementptr [128 x i8], ptr %mailboxes, i64 %offered
  %posting = cmpxchg ptr %mailbox, ptr null, ptr %other release monotonic
  %posted = extractvalue { ptr, i1 } %posting, 1
  br i1 %posted, label %ring, label %busy
ring:
  %bell = getelementptr ptr, ptr %mailbox, i64 1
  call i32 @sem_post(ptr %bell)
  br label %offer_test
busy:
  %flag = getelementptr i64, ptr %other, i64 $IS_DONE
  store i64 1, ptr %flag
  br label %offer_test
own:
  call void %work(ptr %job)
  br label %collect_test
collect_test:
  %collected = phi i64 [1, %own], [%next_collected, %collect], [%next_collected, %wait]
  %others = icmp ult i64 %collected, %count
  br i1 %others, label %collect, label %done
collect:
  %next_collected = add i64 %collected, 1
  %its_offset = mul i64 %collected, %stride
  %its_job = getelementptr i8, ptr %job, i64 %its_offset
  %its_mailbox = getelementptr [128 x i8], ptr %mailboxes, i64 %collected
  %withdrawal = cmpxchg ptr %its_mailbox, ptr %its_job, ptr null monotonic monotonic
  %withdrawn = extractvalue { ptr, i1 } %withdrawal, 1
  br i1 %withdrawn, label %collect_test, label %wait
wait:
  call void @await(ptr %its_job)
  br label %collect_test
done:
  ret void
}
