/* Waiting with poll(). One thread at a time polls what has been asked for, and the others wait
 * for a bell or for their turn. Whoever changes what it should poll interrupts it through a pipe. */
#include "platform.h"
#ifndef SEQ_LINUX

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "strands.h"

typedef struct {
    void *source; /* NULL once it has been answered or forgotten */
    int descriptor;
    unsigned wanted;
} Question;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER, polled = PTHREAD_COND_INITIALIZER;
static Question *questions;
static struct pollfd *polls; /* the poller's own: the pipe, and then one for each question */
static size_t question_count, question_room, poll_room;
static bool is_rung[BELL_COUNT], is_polling, is_interrupted;
static uint64_t rounds;
static Instant alarm_time = NEVER;
static int interruptions[2];

int platform_watch_open(void) {
    if (platform_pipe(interruptions) != 0) return errno;
    for (int i = 0; i < 2; i++) {
        if ((interruptions[i] = platform_keep_clear(interruptions[i])) < 0) return errno;
        fcntl(interruptions[i], F_SETFL, O_NONBLOCK);
    }
    return 0;
}

int platform_watch(UNUSED int descriptor, UNUSED void *source, UNUSED unsigned wanted) { return 0; }

static void interrupt(void) {
    if (is_polling && !is_interrupted) is_interrupted = write(interruptions[1], "", 1) == 1;
}

static void *grown(void *items, size_t *room, size_t needed, size_t size) {
    if (needed <= *room) return items;
    if (!(items = realloc(items, (*room = 2 * needed) * size))) seq_fault(NO_SITE, "out of memory");
    return items;
}

static Question *find(void *source, unsigned wanted) {
    for (size_t i = 0; i < question_count; i++)
        if (questions[i].source == source && questions[i].wanted == wanted) return &questions[i];
    return NULL;
}

void platform_ask(int descriptor, void *source, unsigned wanted) {
    pthread_mutex_lock(&lock);
    Question *earlier = find(source, wanted);
    if (earlier) earlier->source = NULL; /* the number may stand for another file by now */
    questions = grown(questions, &question_room, question_count + 1, sizeof *questions);
    questions[question_count++] = (Question){source, descriptor, wanted};
    interrupt();
    pthread_mutex_unlock(&lock);
}

/* A file stays open for as long as it is being polled. */
void platform_forget(void *source, unsigned wanted) {
    pthread_mutex_lock(&lock);
    Question *question = find(source, wanted);
    if (question) {
        question->source = NULL;
        interrupt();
        for (uint64_t round = rounds; is_polling && round == rounds;) pthread_cond_wait(&polled, &lock);
    }
    pthread_mutex_unlock(&lock);
}

void platform_ring(Bell bell) {
    pthread_mutex_lock(&lock);
    is_rung[bell] = true;
    interrupt();
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
}

void platform_set_alarm(int64_t instant) {
    pthread_mutex_lock(&lock);
    alarm_time = instant;
    interrupt();
    pthread_mutex_unlock(&lock);
}

static int take_bells(Happening *happenings) {
    if (alarm_time != NEVER && alarm_time <= seq_now()) is_rung[BELL_ALARM] = true, alarm_time = NEVER;
    int count = 0;
    for (uintptr_t bell = 0; bell < BELL_COUNT; is_rung[bell++] = false)
        if (is_rung[bell]) happenings[count++] = (Happening){bell, SEEN_READABLE};
    return count;
}

static size_t list_polls(void) {
    size_t kept = 0;
    for (size_t i = 0; i < question_count; i++)
        if (questions[i].source) questions[kept++] = questions[i];
    question_count = kept;
    polls = grown(polls, &poll_room, kept + 1, sizeof *polls);
    polls[0] = (struct pollfd){interruptions[0], POLLIN, 0};
    for (size_t i = 0; i < kept; i++) {
        short events = questions[i].wanted == SEEN_WRITABLE ? POLLOUT : POLLIN;
        polls[i + 1] = (struct pollfd){questions[i].descriptor, events, 0};
    }
    return kept;
}

static int milliseconds_until(Instant deadline) {
    if (deadline == NEVER) return -1;
    int64_t left = (deadline - seq_now() + MILLISECOND - 1) / MILLISECOND;
    return left < 0 ? 0 : left > INT_MAX ? INT_MAX : (int)left;
}

static int poll_once(Happening *happenings, int capacity, Instant deadline) {
    size_t asked = list_polls();
    int timeout = milliseconds_until(earlier(deadline, alarm_time)), count = 0;
    is_polling = true;
    pthread_mutex_unlock(&lock);
    bool has_answers = poll(polls, (nfds_t)asked + 1, timeout) > 0;
    pthread_mutex_lock(&lock);
    is_polling = is_interrupted = false;
    rounds++;
    for (char byte; read(interruptions[0], &byte, 1) > 0;) continue;
    for (size_t i = 0; has_answers && i < asked && count < capacity; i++) {
        if (!polls[i + 1].revents || !questions[i].source) continue;
        happenings[count++] = (Happening){(uintptr_t)questions[i].source, questions[i].wanted};
        questions[i].source = NULL;
    }
    pthread_cond_broadcast(&polled);
    return count;
}

static void await_change(Instant deadline) {
    if (deadline == NEVER) return (void)pthread_cond_wait(&changed, &lock);
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    int64_t nanoseconds = time.tv_nsec + (deadline - seq_now());
    if (nanoseconds < 0) return;
    time = (struct timespec){time.tv_sec + nanoseconds / SECOND, nanoseconds % SECOND};
    pthread_cond_timedwait(&changed, &lock, &time);
}

int platform_wait(Happening *happenings, int capacity, int64_t patience) {
    Instant deadline = patience == NEVER ? NEVER : seq_now() + patience;
    pthread_mutex_lock(&lock);
    int count = take_bells(happenings);
    do {
        if (!is_polling) {
            count += poll_once(happenings + count, capacity - 2 * BELL_COUNT, count ? 0 : deadline);
        } else if (!count && patience) {
            await_change(deadline);
        }
        count += take_bells(happenings + count);
    } while (!count && seq_now() < deadline);
    if (!is_polling) pthread_cond_signal(&changed); /* for another to take over */
    pthread_mutex_unlock(&lock);
    return count;
}

#endif
