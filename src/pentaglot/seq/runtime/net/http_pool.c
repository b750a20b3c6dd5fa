#include "http_pool.h"

#include "stream.h"

enum { MAX_IDLE_CONNECTIONS = 64, MAX_IDLE_MS = 30 * 1000 };

typedef struct {
    Handle connection;
    Instant expiry; /* 0 if the place is free */
    Origin origin;
} Idle;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Idle pool[MAX_IDLE_CONNECTIONS];

static bool is_same(const Origin *one, const Origin *other) {
    return one->is_proxied == other->is_proxied && is_same_origin(one, other);
}

static Handle take_newest(const Origin *origin, Instant *expiry) {
    Idle *newest = NULL;
    Handle connection = {0};
    pthread_mutex_lock(&lock);
    for (Idle *idle = pool; idle < pool + MAX_IDLE_CONNECTIONS; idle++)
        if (idle->expiry > (newest ? newest->expiry : 0) && is_same(&idle->origin, origin))
            newest = idle;
    if (newest) {
        connection = newest->connection;
        *expiry = newest->expiry;
        newest->connection = (Handle){0};
        newest->expiry = 0;
    }
    pthread_mutex_unlock(&lock);
    return connection;
}

Handle seq_http_pool_take(const Origin *origin) {
    for (;;) {
        Instant expiry = 0;
        Handle connection = take_newest(origin, &expiry);
        if (!connection.socket || (seq_now() < expiry && seq_stream_is_quiet(connection)))
            return connection;
        seq_socket_close(connection);
    }
}

void seq_http_pool_put(const Origin *origin, Handle connection) {
    Idle *oldest = pool;
    pthread_mutex_lock(&lock);
    for (Idle *idle = pool; idle < pool + MAX_IDLE_CONNECTIONS; idle++)
        if (idle->expiry < oldest->expiry) oldest = idle;
    Handle evicted = oldest->connection;
    *oldest = (Idle){connection, seq_after_ms(MAX_IDLE_MS), *origin};
    pthread_mutex_unlock(&lock);
    seq_socket_close(evicted);
}
