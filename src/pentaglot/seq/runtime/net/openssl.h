/* The part of OpenSSL 1.1.1 and 3 that tls.c uses, so that building needs none of its headers. */
#ifndef SEQ_OPENSSL_H
#define SEQ_OPENSSL_H

#include <stddef.h>

typedef struct ssl_st SSL;
typedef struct ssl_ctx_st SSL_CTX;
typedef struct ssl_method_st SSL_METHOD;
typedef struct X509_VERIFY_PARAM_st X509_VERIFY_PARAM;

enum {
    SSL_VERIFY_PEER = 1,
    SSL_ERROR_WANT_READ = 2,
    SSL_ERROR_WANT_WRITE = 3,
    SSL_ERROR_ZERO_RETURN = 6,
    SSL_FILETYPE_PEM = 1,
    SSL_CTRL_MODE = 33,
    SSL_CTRL_SET_SESS_CACHE_MODE = 44,
    SSL_SESS_CACHE_OFF = 0,
    SSL_CTRL_SET_TLSEXT_HOSTNAME = 55,
    SSL_CTRL_SET_MIN_PROTO_VERSION = 123,
    SSL_MODE_ENABLE_PARTIAL_WRITE = 0x01,
    SSL_MODE_RELEASE_BUFFERS = 0x10,
    TLS1_2_VERSION = 0x0303,
    OPENSSL_INIT_NO_ATEXIT = 0x80000,
    OPENSSL_INIT_LOAD_SSL_STRINGS = 0x200000,
    X509_V_OK = 0,
    X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS = 0x04,
    X509_CHECK_FLAG_NEVER_CHECK_SUBJECT = 0x20,
};

#define OPENSSL_FUNCTIONS(X)                                                            \
    X(int, OPENSSL_init_ssl, (unsigned long long, const void *))                        \
    X(const SSL_METHOD *, TLS_client_method, (void))                                    \
    X(SSL_CTX *, SSL_CTX_new, (const SSL_METHOD *))                                     \
    X(long, SSL_CTX_ctrl, (SSL_CTX *, int, long, void *))                               \
    X(void, SSL_CTX_set_verify, (SSL_CTX *, int, void *))                               \
    X(int, SSL_CTX_set_default_verify_paths, (SSL_CTX *))                               \
    X(const SSL_METHOD *, TLS_server_method, (void))                                    \
    X(int, SSL_CTX_up_ref, (SSL_CTX *))                                                 \
    X(void, SSL_CTX_free, (SSL_CTX *))                                                  \
    X(int, SSL_CTX_use_certificate_chain_file, (SSL_CTX *, const char *))               \
    X(int, SSL_CTX_use_PrivateKey_file, (SSL_CTX *, const char *, int))                 \
    X(int, SSL_CTX_check_private_key, (const SSL_CTX *))                                \
    X(void, SSL_CTX_set_default_passwd_cb_userdata, (SSL_CTX *, void *))                \
    X(SSL *, SSL_new, (SSL_CTX *))                                                      \
    X(void, SSL_free, (SSL *))                                                          \
    X(long, SSL_ctrl, (SSL *, int, long, void *))                                       \
    X(int, SSL_set_fd, (SSL *, int))                                                    \
    X(X509_VERIFY_PARAM *, SSL_get0_param, (SSL *))                                     \
    X(void, SSL_set_connect_state, (SSL *))                                             \
    X(void, SSL_set_accept_state, (SSL *))                                              \
    X(int, SSL_do_handshake, (SSL *))                                                   \
    X(int, SSL_is_init_finished, (const SSL *))                                         \
    X(int, SSL_read_ex, (SSL *, void *, size_t, size_t *))                              \
    X(int, SSL_write_ex, (SSL *, const void *, size_t, size_t *))                       \
    X(int, SSL_shutdown, (SSL *))                                                       \
    X(int, SSL_get_error, (const SSL *, int))                                           \
    X(long, SSL_get_verify_result, (const SSL *))                                       \
    X(int, X509_VERIFY_PARAM_set1_host, (X509_VERIFY_PARAM *, const char *, size_t))    \
    X(int, X509_VERIFY_PARAM_set1_ip_asc, (X509_VERIFY_PARAM *, const char *))          \
    X(void, X509_VERIFY_PARAM_set_hostflags, (X509_VERIFY_PARAM *, unsigned))           \
    X(const char *, X509_verify_cert_error_string, (long))                              \
    X(void, ERR_clear_error, (void))                                                    \
    X(unsigned long, ERR_peek_error, (void))                                            \
    X(const char *, ERR_reason_error_string, (unsigned long))

#endif
