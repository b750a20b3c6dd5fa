/* Looking up names with the C library's resolver, on threads of its own and behind a cache. */
#include <netdb.h>
#include <stdlib.h>

#include "address.h"

enum { DEFAULT_RESOLVERS = 8, MAX_RESOLVERS = 64, CACHE_SIZE = 256, CACHE_MS = 60 * 1000 };

typedef struct {
    char host[MAX_HOST_LENGTH + 1];
    Addresses found;
    Instant expiry;
    int error; /* getaddrinfo's */
} Lookup;

static ThreadPool resolvers = THREAD_POOL(DEFAULT_RESOLVERS);

/* Each name has one place, and pushes out whichever had it before. */
static pthread_mutex_t cache_lock = PTHREAD_MUTEX_INITIALIZER;
static Lookup cache[CACHE_SIZE];

static Lookup *place_of(const char *host) {
    size_t hash = 0;
    while (*host) hash = hash * 31 + (unsigned char)*host++;
    return &cache[hash % CACHE_SIZE];
}

static bool recall(const char *host, Addresses *found) {
    Lookup *entry = place_of(host);
    pthread_mutex_lock(&cache_lock);
    bool is_known = strcmp(entry->host, host) == 0 && seq_now() < entry->expiry;
    if (is_known) *found = entry->found;
    pthread_mutex_unlock(&cache_lock);
    return is_known;
}

static void remember(Lookup *lookup) {
    lookup->expiry = seq_after_ms(CACHE_MS);
    pthread_mutex_lock(&cache_lock);
    *place_of(lookup->host) = *lookup;
    pthread_mutex_unlock(&cache_lock);
}

static void add_distinct(Addresses *found, const struct addrinfo *answer) {
    if (answer->ai_family != AF_INET && answer->ai_family != AF_INET6) return;
    for (size_t i = 0; i < found->count; i++)
        if (memcmp(&found->each[i], answer->ai_addr, answer->ai_addrlen) == 0) return;
    if (found->count < MAX_ADDRESSES)
        memcpy(&found->each[found->count++], answer->ai_addr, answer->ai_addrlen);
}

static void look_up(void *argument) {
    Lookup *lookup = argument;
    if (recall(lookup->host, &lookup->found)) return; /* another asked first */
    struct addrinfo *answers, hints = {.ai_socktype = SOCK_STREAM};
    if ((lookup->error = getaddrinfo(lookup->host, NULL, &hints, &answers))) return;
    for (struct addrinfo *answer = answers; answer; answer = answer->ai_next)
        add_distinct(&lookup->found, answer);
    freeaddrinfo(answers);
    remember(lookup);
}

static void configure(void) {
    uint64_t wanted = seq_setting("SEQ_DNS_WORKERS", DEFAULT_RESOLVERS);
    resolvers.max_threads = wanted < MAX_RESOLVERS ? wanted : MAX_RESOLVERS;
}

static bool ask_resolvers(Site site, const char *host, Addresses *found, Instant deadline) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure);
    Lookup *lookup = calloc(1, sizeof *lookup);
    if (!lookup) seq_fault(site, "out of memory");
    strcpy(lookup->host, host);
    if (!seq_pool_run(site, &resolvers, look_up, lookup, deadline))
        return seq_fail("cannot look up %s: no answer came in time", host);
    *found = lookup->found;
    int error = lookup->error ? lookup->error : EAI_NONAME;
    free(lookup);
    return found->count > 0 || seq_fail("cannot look up %s: %s", host, gai_strerror(error));
}

bool seq_resolve(Site site, const char *host, Addresses *found, Instant deadline) {
    found->count = 0;
    if (!host || !*host || strlen(host) > MAX_HOST_LENGTH)
        return seq_fail("the host's name is empty, too long, or holds a NUL");
    if (seq_address_parse(host, &found->each[0])) found->count = 1;
    else if (!recall(host, found) || !found->count)
        return ask_resolvers(site, host, found, deadline);
    return true;
}

bool seq_net_dns_resolve(Site site, Value host, Value *list) {
    Addresses found;
    seq_resolve(site, seq_c_string(host), &found, NEVER);
    *list = SEQ_EMPTY_LIST;
    for (size_t i = 0; i < found.count; i++) {
        char text[INET6_ADDRSTRLEN];
        seq_address_format(&found.each[i], text);
        *list = seq_append(site, *list, seq_string_from_c(site, text));
    }
    return found.count > 0;
}
