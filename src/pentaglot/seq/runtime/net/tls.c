#include "tls.h"

#include <errno.h>
#include <stdlib.h>

#include "address.h"
#include "openssl.h"

SEQ_LIBRARY(ssl, OPENSSL_FUNCTIONS, "OpenSSL", "libssl3", "libssl.so.3", "libssl.so.1.1",
            "libssl.so");

struct Tls {
    SSL *session;
    bool has_failed;
};

static uint64_t handshake_timeout_ms = 10000;
static SSL_CTX *shared_context;

/* ---- Setting up ---- */

static void configure(UNUSED void *nothing) {
    handshake_timeout_ms = seq_setting("SEQ_TLS_HANDSHAKE_TIMEOUT_MS", handshake_timeout_ms);
    /* Tearing OpenSSL down at exit would race with strands that are still using it. */
    ssl.OPENSSL_init_ssl(OPENSSL_INIT_NO_ATEXIT | OPENSSL_INIT_LOAD_SSL_STRINGS, NULL);
    SSL_CTX *context = ssl.SSL_CTX_new(ssl.TLS_client_method());
    if (!context) return;
    ssl.SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    ssl.SSL_CTX_set_default_verify_paths(context);
    ssl.SSL_CTX_ctrl(context, SSL_CTRL_SET_MIN_PROTO_VERSION, TLS1_2_VERSION, NULL);
    ssl.SSL_CTX_ctrl(context, SSL_CTRL_MODE,
                     SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_RELEASE_BUFFERS, NULL);
    shared_context = context;
}

/* Reading the system's certificates takes long enough to hold other strands up. */
static void prepare(Site site) {
    static Gate gate;
    static bool is_prepared;
    seq_gate_enter(site, &gate);
    if (!is_prepared) {
        seq_library_load(site, &ssl_library);
        seq_offload(configure, NULL, site);
        is_prepared = true;
    }
    seq_gate_leave(&gate);
}

static bool expect_host(SSL *session, const char *host) {
    X509_VERIFY_PARAM *check = ssl.SSL_get0_param(session);
    Address address;
    if (seq_address_parse(host, &address)) return ssl.X509_VERIFY_PARAM_set1_ip_asc(check, host);
    char name[MAX_HOST_LENGTH + 1];
    size_t length = strlen(host);
    if (length > 0 && host[length - 1] == '.') length--;
    /* To OpenSSL, an empty name means "do not check", and a leading dot "any name under this". */
    if (length == 0 || length > MAX_HOST_LENGTH || host[0] == '.') return false;
    *(char *)mempcpy(name, host, length) = '\0';
    ssl.X509_VERIFY_PARAM_set_hostflags(
        check, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS | X509_CHECK_FLAG_NEVER_CHECK_SUBJECT);
    return ssl.X509_VERIFY_PARAM_set1_host(check, name, length) &&
           ssl.SSL_ctrl(session, SSL_CTRL_SET_TLSEXT_HOSTNAME, 0, name);
}

typedef struct {
    const char *host, *reason;
} Handshake;

static int attempt_attach(Socket *socket, void *argument) {
    Handshake *handshake = argument;
    if (socket->tls) return EISCONN;
    Tls *tls = socket->tls = malloc(sizeof *tls);
    if (!tls) return ENOMEM;
    *tls = (Tls){.has_failed = true};
    tls->session = shared_context ? ssl.SSL_new(shared_context) : NULL;
    if (!tls->session || !ssl.SSL_set_fd(tls->session, socket->descriptor)) return ENOMEM;
    tls->has_failed = !expect_host(tls->session, handshake->host);
    if (tls->has_failed) handshake->reason = "that is not a host name";
    return tls->has_failed ? TLS_FAILED : 0;
}

/* ---- Using a session. OpenSSL keeps errors by thread, so each call clears them first ---- */

static int outcome_of(Tls *tls, int result) {
    if (result == 1) return 0;
    switch (ssl.SSL_get_error(tls->session, result)) {
    case SSL_ERROR_WANT_READ: return MUST_READ;
    case SSL_ERROR_WANT_WRITE: return MUST_WRITE;
    case SSL_ERROR_ZERO_RETURN: return EPIPE;
    default: tls->has_failed = true; return TLS_FAILED;
    }
}

static int attempt_handshake(Socket *socket, void *argument) {
    Handshake *handshake = argument;
    Tls *tls = socket->tls;
    ssl.ERR_clear_error();
    int outcome = outcome_of(tls, ssl.SSL_connect(tls->session));
    if (outcome != TLS_FAILED) return outcome;
    long verdict = ssl.SSL_get_verify_result(tls->session);
    handshake->reason = verdict != X509_V_OK ? ssl.X509_verify_cert_error_string(verdict)
                                             : ssl.ERR_reason_error_string(ssl.ERR_peek_error());
    return outcome;
}

bool seq_tls_start(Site site, Handle handle, const char *host, Instant deadline,
                   const char **reason) {
    prepare(site);
    Handshake handshake = {.host = host};
    deadline = earlier(deadline, seq_after_ms(handshake_timeout_ms));
    int error = seq_socket_try(handle, attempt_attach, &handshake);
    if (!error) error = seq_socket_do(site, handle, attempt_handshake, &handshake, deadline);
    *reason = handshake.reason      ? handshake.reason
              : error == TLS_FAILED ? "the server closed the connection"
                                    : strerror(error);
    return !error;
}

int seq_tls_read(Tls *tls, char *into, size_t most, size_t *length) {
    *length = 0;
    if (tls->has_failed) return TLS_FAILED;
    ssl.ERR_clear_error();
    int outcome = outcome_of(tls, ssl.SSL_read_ex(tls->session, into, most, length));
    return outcome == EPIPE ? 0 : outcome;
}

int seq_tls_write(Tls *tls, const char *bytes, size_t most, size_t *length) {
    if (tls->has_failed) return TLS_FAILED;
    ssl.ERR_clear_error();
    return outcome_of(tls, ssl.SSL_write_ex(tls->session, bytes, most, length));
}

void seq_tls_end(Tls *tls) {
    if (!tls->has_failed) ssl.SSL_shutdown(tls->session);
    ssl.SSL_free(tls->session);
    free(tls);
}

bool seq_net_tls_client(Site site, int64_t stream, Value host, int64_t *secured) {
    Handle handle = seq_socket_find(stream, SOCKET_STREAM);
    const char *name = seq_c_string(host), *reason;
    *secured = 0;
    if (!handle.socket) return seq_socket_succeeded(EBADF, "start TLS");
    if (!name || !*name) return seq_fail_about(host, "is not a host's name");
    if (!seq_tls_start(site, handle, name, NEVER, &reason)) {
        seq_socket_close(handle);
        return seq_fail("cannot start TLS with %s: %s", name, reason);
    }
    *secured = stream;
    return true;
}
