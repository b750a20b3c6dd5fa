/* Preloaded in place of the C library's resolver, and asks nobody. After half a second it gives
 * 127.0.0.1 twice over, or fails if RESOLVER_FAILS is set. It notes each call on standard error. */
#include <arpa/inet.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static struct sockaddr_in loopback;
static struct addrinfo answers[2];

__attribute__((constructor)) static void prepare(void) {
    loopback = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    answers[0] = answers[1] = (struct addrinfo){
        .ai_family = AF_INET, .ai_addr = (void *)&loopback, .ai_addrlen = sizeof loopback};
    answers[0].ai_next = &answers[1];
}

int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                struct addrinfo **result) {
    fprintf(stderr, "asked for %s\n", host);
    usleep(500000);
    *result = answers;
    return getenv("RESOLVER_FAILS") ? EAI_NONAME : 0;
}

void freeaddrinfo(struct addrinfo *result) {}
