/* Stands in for the system's resolver, and knows no names. */
#include <netdb.h>

int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                struct addrinfo **answers) {
    return EAI_NONAME;
}
