#include "tls.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "openssl.h"

SEQ_LIBRARY(ssl, OPENSSL_FUNCTIONS, "OpenSSL", "libssl3", "libssl.so.3", "libssl.so.1.1",
            "libssl.so");

struct Tls {
    SSL *session;
    bool has_failed;
    bool cannot_write; /* what the peer sent before that can still be read */
    bool is_mid_record, has_said_goodbye;
    bool awaits_tickets; /* a client that has not yet heard from its server */
};

static uint64_t handshake_timeout_ms = 10000;
static SSL_CTX *shared_context;

/* ---- Setting up ---- */

static SSL_CTX *new_context(const SSL_METHOD *method) {
    SSL_CTX *context = ssl.SSL_CTX_new(method);
    if (!context) return NULL;
    ssl.SSL_CTX_ctrl(context, SSL_CTRL_SET_MIN_PROTO_VERSION, TLS1_2_VERSION, NULL);
    ssl.SSL_CTX_ctrl(context, SSL_CTRL_MODE,
                     SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_RELEASE_BUFFERS, NULL);
    return context;
}

static void configure(void) {
    handshake_timeout_ms = seq_setting("SEQ_TLS_HANDSHAKE_TIMEOUT_MS", handshake_timeout_ms);
    /* Tearing OpenSSL down at exit would race with strands that are still using it. */
    ssl.OPENSSL_init_ssl(OPENSSL_INIT_NO_ATEXIT | OPENSSL_INIT_LOAD_SSL_STRINGS, NULL);
}

static void load_library(Site site) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    seq_library_load(site, &ssl_library);
    pthread_once(&once, configure);
}

static void read_authorities(UNUSED void *nothing) {
    if (!(shared_context = new_context(ssl.TLS_client_method()))) return;
    ssl.SSL_CTX_set_verify(shared_context, SSL_VERIFY_PEER, NULL);
    ssl.SSL_CTX_set_default_verify_paths(shared_context);
}

/* Reading the system's certificates takes long enough to hold other strands up. */
static void prepare_client(Site site) {
    static Gate gate;
    static bool is_prepared;
    seq_gate_enter(site, &gate);
    if (!is_prepared) {
        load_library(site);
        seq_offload(read_authorities, NULL, site);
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
    ((char *)memcpy(name, host, length))[length] = '\0';
    ssl.X509_VERIFY_PARAM_set_hostflags(
        check, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS | X509_CHECK_FLAG_NEVER_CHECK_SUBJECT);
    return ssl.X509_VERIFY_PARAM_set1_host(check, name, length) &&
           ssl.SSL_ctrl(session, SSL_CTRL_SET_TLSEXT_HOSTNAME, 0, name);
}

typedef struct {
    const char *host, *reason;
} Handshake;

static int attach(Socket *socket, SSL_CTX *context) {
    if (socket->tls) return EISCONN;
    Tls *tls = socket->tls = malloc(sizeof *tls);
    if (!tls) return ENOMEM;
    *tls = (Tls){.session = context ? ssl.SSL_new(context) : NULL};
    tls->has_failed = !tls->session || !ssl.SSL_set_fd(tls->session, socket->descriptor);
    return tls->has_failed ? ENOMEM : 0;
}

static int attempt_attach_client(Socket *socket, void *argument) {
    Handshake *handshake = argument;
    int error = attach(socket, shared_context);
    if (error) return error;
    Tls *tls = socket->tls;
    ssl.SSL_set_connect_state(tls->session);
    tls->awaits_tickets = true;
    tls->has_failed = !expect_host(tls->session, handshake->host);
    if (tls->has_failed) handshake->reason = "that is not a host name";
    return tls->has_failed ? TLS_FAILED : 0;
}

static int attempt_attach_server(Socket *socket, void *identity) {
    int error = attach(socket, identity);
    if (error) return error;
    ssl.SSL_set_accept_state(socket->tls->session);
    POKE(socket->owes_handshake, true);
    return 0;
}

int seq_tls_serve(Handle handle, TlsIdentity *identity) {
    return seq_socket_try(handle, attempt_attach_server, identity);
}

TlsIdentity *seq_tls_retain(TlsIdentity *identity) {
    ssl.SSL_CTX_up_ref(identity);
    return identity;
}

void seq_tls_forget(TlsIdentity *identity) { ssl.SSL_CTX_free(identity); }

/* ---- Using a session. OpenSSL keeps errors by thread, so each call clears them first ---- */

static int outcome_of(Tls *tls, int result, bool *failure) {
    if (result == 1) return 0;
    switch (ssl.SSL_get_error(tls->session, result)) {
    case SSL_ERROR_WANT_READ: return MUST_READ;
    case SSL_ERROR_WANT_WRITE: return MUST_WRITE;
    case SSL_ERROR_ZERO_RETURN: return EPIPE;
    default: *failure = true; return TLS_FAILED;
    }
}

static int attempt_handshake(Socket *socket, void *argument) {
    Handshake *handshake = argument;
    Tls *tls = socket->tls;
    if (tls->has_failed) return TLS_FAILED;
    ssl.ERR_clear_error();
    int outcome = outcome_of(tls, ssl.SSL_do_handshake(tls->session), &tls->has_failed);
    if (outcome == 0) POKE(socket->owes_handshake, false);
    if (outcome != TLS_FAILED) return outcome;
    long verdict = ssl.SSL_get_verify_result(tls->session);
    handshake->reason = verdict != X509_V_OK ? ssl.X509_verify_cert_error_string(verdict)
                                             : ssl.ERR_reason_error_string(ssl.ERR_peek_error());
    return outcome;
}

/* Returns NULL, or why it failed. */
static const char *shake_hands(Site site, Handle handle, Instant deadline, const char *hang_up) {
    Handshake handshake = {0};
    deadline = earlier(deadline, seq_after_ms(handshake_timeout_ms));
    int error = seq_socket_do(site, handle, attempt_handshake, &handshake, deadline);
    if (!error || handshake.reason) return handshake.reason;
    return error == TLS_FAILED ? hang_up : seq_socket_reason(error);
}

bool seq_tls_start(Site site, Handle handle, const char *host, Instant deadline,
                   const char **reason) {
    prepare_client(site);
    Handshake handshake = {.host = host};
    int error = seq_socket_try(handle, attempt_attach_client, &handshake);
    *reason = !error ? shake_hands(site, handle, deadline, "the server closed the connection")
              : handshake.reason ? handshake.reason
                                 : strerror(error);
    return !*reason;
}

bool seq_tls_settle(Site site, Handle handle, Instant deadline) {
    if (!socket_is_open(handle) || !PEEK(handle.socket->owes_handshake)) return true;
    const char *reason = shake_hands(site, handle, deadline, "the client closed the connection");
    seq_socket_wake(handle); /* another strand may be waiting for bytes that this one took */
    return !reason || seq_fail("cannot start TLS with the client: %s", reason);
}

int seq_tls_read(Tls *tls, char *into, size_t most, size_t *length) {
    *length = 0;
    if (tls->has_failed) return TLS_FAILED;
    ssl.ERR_clear_error();
    int result = ssl.SSL_read_ex(tls->session, into, most, length);
    int outcome = outcome_of(tls, result, &tls->has_failed);
    if (outcome >= 0) tls->awaits_tickets = false;
    return outcome == EPIPE ? 0 : outcome;
}

int seq_tls_write(Tls *tls, const char *bytes, size_t most, size_t *length) {
    if (tls->has_said_goodbye) return EPIPE;
    if (tls->has_failed || tls->cannot_write || !ssl.SSL_is_init_finished(tls->session))
        return TLS_FAILED;
    ssl.ERR_clear_error();
    int result = ssl.SSL_write_ex(tls->session, bytes, most, length);
    tls->is_mid_record = result != 1;
    return outcome_of(tls, result, &tls->cannot_write);
}

void seq_tls_abandon_write(Tls *tls) { tls->cannot_write |= tls->is_mid_record; }

/* After a write that was cut short there is no goodbye, so the peer knows that it lacks some. */
int seq_tls_say_goodbye(Tls *tls) {
    if (tls->has_said_goodbye) return 0;
    if (tls->has_failed || tls->cannot_write || tls->is_mid_record ||
        !ssl.SSL_is_init_finished(tls->session))
        return TLS_FAILED;
    ssl.ERR_clear_error();
    int result = ssl.SSL_shutdown(tls->session);
    tls->has_said_goodbye = result >= 0;
    return result >= 0 ? 0 : outcome_of(tls, result, &tls->cannot_write);
}

bool seq_tls_awaits_tickets(const Tls *tls) { return tls->awaits_tickets && !tls->has_failed; }

void seq_tls_end(Tls *tls) {
    seq_tls_say_goodbye(tls);
    ssl.SSL_free(tls->session);
    free(tls);
}

/* ---- The words ---- */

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

typedef struct {
    const char *certificate, *key;
    TlsIdentity *identity;
    const char *faulty_file, *reason;
} Credentials;

static NOINLINE bool is_usable(Credentials *files, const char *file, bool is_read,
                               const char *complaint) {
    if (is_read) return true;
    files->faulty_file = file;
    files->reason = access(file, R_OK) != 0 ? strerror(errno) : complaint;
    return false;
}

static void read_identity(void *argument) {
    static const char NO_KEY[] = "it does not hold the certificate's key as unencrypted PEM";
    Credentials *files = argument;
    SSL_CTX *context = new_context(ssl.TLS_server_method());
    if (!is_usable(files, files->certificate, context, "OpenSSL could not be set up")) return;
    /* Clients keep their own sessions, in tickets, so that memory does not grow with them. */
    ssl.SSL_CTX_ctrl(context, SSL_CTRL_SET_SESS_CACHE_MODE, SSL_SESS_CACHE_OFF, NULL);
    ssl.SSL_CTX_set_default_passwd_cb_userdata(context, ""); /* or it would ask the terminal */
    if (is_usable(files, files->certificate,
                  ssl.SSL_CTX_use_certificate_chain_file(context, files->certificate) == 1,
                  "it does not hold a usable certificate as PEM") &&
        is_usable(files, files->key,
                  ssl.SSL_CTX_use_PrivateKey_file(context, files->key, SSL_FILETYPE_PEM) == 1 &&
                      ssl.SSL_CTX_check_private_key(context) == 1,
                  NO_KEY))
        files->identity = context;
    else ssl.SSL_CTX_free(context);
}

static int attempt_identify(Socket *socket, void *identity) {
    if (!(socket->life & SOCKET_LISTENER)) return attempt_attach_server(socket, identity);
    if (socket->identity) seq_tls_forget(socket->identity);
    socket->identity = seq_tls_retain(identity);
    return 0;
}

bool seq_net_tls_server(Site site, int64_t socket, Value certificate, Value key, int64_t *secured) {
    Handle handle = seq_socket_find(socket, SOCKET_LISTENER | SOCKET_STREAM);
    Credentials files = {.certificate = seq_c_string(certificate), .key = seq_c_string(key)};
    *secured = 0;
    if (!handle.socket) return seq_socket_succeeded(EBADF, "start TLS");
    if (!files.certificate || !files.key)
        return seq_fail_about(files.key ? certificate : key, "is not a path: it holds a NUL");
    load_library(site);
    seq_offload(read_identity, &files, site);
    if (!files.identity) return seq_fail("cannot use %s: %s", files.faulty_file, files.reason);
    int error = seq_socket_try(handle, attempt_identify, files.identity);
    seq_tls_forget(files.identity);
    if (!error) *secured = socket;
    return seq_socket_succeeded(error, "start TLS");
}
