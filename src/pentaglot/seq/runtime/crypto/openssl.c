/* The `crypto.*` words that OpenSSL 3 or 1.1.1 carries out. */
#include <limits.h>

#include "random.h"

#define OPENSSL_FUNCTIONS(X)                                                                     \
    X(const void *, EVP_sha256, (void))                                                          \
    X(const void *, EVP_aes_256_gcm, (void))                                                     \
    X(int, EVP_Digest, (const void *, size_t, void *, unsigned *, const void *, void *))         \
    X(void *, HMAC, (const void *, const void *, int, const void *, size_t, void *, unsigned *)) \
    X(int, PKCS5_PBKDF2_HMAC,                                                                    \
      (const char *, int, const void *, int, int, const void *, int, void *))                    \
    X(int, CRYPTO_memcmp, (const void *, const void *, size_t))                                  \
    X(void *, EVP_CIPHER_CTX_new, (void))                                                        \
    X(void, EVP_CIPHER_CTX_free, (void *))                                                       \
    X(int, EVP_CIPHER_CTX_ctrl, (void *, int, int, void *))                                      \
    X(int, EVP_CipherInit_ex, (void *, const void *, void *, const void *, const void *, int))   \
    X(int, EVP_CipherUpdate, (void *, void *, int *, const void *, int))                         \
    X(int, EVP_CipherFinal_ex, (void *, void *, int *))                                          \
    X(void *, EVP_PKEY_new_raw_private_key, (int, void *, const void *, size_t))                 \
    X(void *, EVP_PKEY_new_raw_public_key, (int, void *, const void *, size_t))                  \
    X(int, EVP_PKEY_get_raw_public_key, (const void *, void *, size_t *))                        \
    X(void, EVP_PKEY_free, (void *))                                                             \
    X(void *, EVP_MD_CTX_new, (void))                                                            \
    X(void, EVP_MD_CTX_free, (void *))                                                           \
    X(int, EVP_DigestSignInit, (void *, void *, const void *, void *, void *))                   \
    X(int, EVP_DigestSign, (void *, void *, size_t *, const void *, size_t))                     \
    X(int, EVP_DigestVerifyInit, (void *, void *, const void *, void *, void *))                 \
    X(int, EVP_DigestVerify, (void *, const void *, size_t, const void *, size_t))               \
    X(void, ERR_clear_error, (void))

SEQ_LIBRARY(openssl, OPENSSL_FUNCTIONS, "OpenSSL", "libssl3", "libcrypto.so.3", "libcrypto.so.1.1");

enum { GCM_GET_TAG = 0x10, GCM_SET_TAG = 0x11, ED25519 = 1087 }; /* OpenSSL's numbers */
enum { DIGEST_BYTES = 32, KEY_BYTES = 32, NONCE_BYTES = 12, TAG_BYTES = 16, SIGNATURE_BYTES = 64 };
enum { FEWEST_ITERATIONS = 1000 };

static void load(Site site) { seq_library_load(site, &openssl_library); }

/* For calls that no input can make fail. */
static void require(Site site, bool succeeded) {
    if (!succeeded) seq_fault(site, "OpenSSL refused the operation; check its configuration");
}

/* The reason names `what`, and never shows it: it may be a secret. */
static bool decode_exactly(Site site, const char *what, Value hex, void *out, size_t length) {
    Value bytes;
    bool valid = seq_encoding_hex_decode(site, hex, &bytes) && seq_length(bytes) == length;
    if (valid) memcpy(out, seq_bytes(bytes), length);
    seq_release(bytes);
    return valid || seq_fail("the %s must be %zu hex digits", what, 2 * length);
}

Value seq_crypto_sha256(Site site, Value message) {
    load(site);
    char digest[DIGEST_BYTES];
    require(site, openssl.EVP_Digest(seq_bytes(message), seq_length(message), digest, NULL,
                                     openssl.EVP_sha256(), NULL));
    return seq_hex(site, digest, sizeof digest);
}

Value seq_crypto_hmac_sha256(Site site, Value message, Value key) {
    load(site);
    char digest[DIGEST_BYTES];
    require(site, openssl.HMAC(openssl.EVP_sha256(), seq_bytes(key), (int)seq_length(key),
                               seq_bytes(message), seq_length(message), digest, NULL));
    return seq_hex(site, digest, sizeof digest);
}

bool seq_crypto_constant_time_eq(Site site, Value left, Value right) {
    load(site);
    return seq_length(left) == seq_length(right) &&
           openssl.CRYPTO_memcmp(seq_bytes(left), seq_bytes(right), seq_length(left)) == 0;
}

typedef struct {
    Slice password, salt;
    int iterations;
    bool succeeded;
    char key[KEY_BYTES];
} Derivation;

static void derive(void *argument) {
    Derivation *job = argument;
    job->succeeded = openssl.PKCS5_PBKDF2_HMAC(
        job->password.bytes, (int)job->password.length, job->salt.bytes, (int)job->salt.length,
        job->iterations, openssl.EVP_sha256(), KEY_BYTES, job->key);
}

bool seq_crypto_pbkdf2_sha256(Site site, Value password, Value salt, int64_t iterations,
                              Value *key) {
    load(site);
    *key = seq_empty_string();
    if (iterations < FEWEST_ITERATIONS || iterations > INT_MAX)
        return seq_fail("the iterations must be from %d to %d", FEWEST_ITERATIONS, INT_MAX);
    Derivation job = {seq_slice(password), seq_slice(salt), (int)iterations, false, {0}};
    seq_offload(derive, &job, site); /* slow by design, so other strands must not wait for it */
    require(site, job.succeeded);
    *key = seq_hex(site, job.key, sizeof job.key);
    return true;
}

/* `sealed` is the nonce, `length` bytes of ciphertext and the tag. It is filled in from `plain`,
 * or the other way round. Returns whether the tag was right. */
static bool run_gcm(Site site, bool encrypt, const char *key, char *sealed, char *plain,
                    int length) {
    char *cipher = sealed + NONCE_BYTES, *tag = cipher + length, nothing[TAG_BYTES];
    int written;
    void *context = openssl.EVP_CIPHER_CTX_new();
    require(site, context && openssl.EVP_CipherInit_ex(context, openssl.EVP_aes_256_gcm(), NULL,
                                                       key, sealed, encrypt));
    require(site, openssl.EVP_CipherUpdate(context, encrypt ? cipher : plain, &written,
                                           encrypt ? plain : cipher, length));
    if (!encrypt) require(site, openssl.EVP_CIPHER_CTX_ctrl(context, GCM_SET_TAG, TAG_BYTES, tag));
    bool authentic = openssl.EVP_CipherFinal_ex(context, nothing, &written) > 0;
    if (encrypt)
        require(site,
                authentic && openssl.EVP_CIPHER_CTX_ctrl(context, GCM_GET_TAG, TAG_BYTES, tag));
    openssl.EVP_CIPHER_CTX_free(context);
    openssl.ERR_clear_error();
    return authentic || seq_fail("the key is wrong, or the encrypted text was changed");
}

bool seq_crypto_aes_gcm_encrypt(Site site, Value plain, Value key_digits, Value *encoded) {
    load(site);
    char key[KEY_BYTES];
    *encoded = seq_empty_string();
    if (!decode_exactly(site, "key", key_digits, key, sizeof key)) return false;
    Value sealed = seq_string_blank(site, NONCE_BYTES + seq_length(plain) + TAG_BYTES);
    seq_fill_random(site, seq_bytes(sealed), NONCE_BYTES);
    run_gcm(site, true, key, seq_bytes(sealed), seq_bytes(plain), (int)seq_length(plain));
    *encoded = seq_base64(site, seq_bytes(sealed), seq_length(sealed));
    seq_release(sealed);
    return true;
}

bool seq_crypto_aes_gcm_decrypt(Site site, Value encoded, Value key_digits, Value *result) {
    load(site);
    char key[KEY_BYTES];
    Value sealed;
    bool valid = (seq_encoding_base64_decode(site, encoded, &sealed) ||
                  seq_fail("the encrypted text is not base64")) &&
                 (seq_length(sealed) >= NONCE_BYTES + TAG_BYTES ||
                  seq_fail("the encrypted text is cut short")) &&
                 decode_exactly(site, "key", key_digits, key, sizeof key);
    Value plain = seq_string_blank(site, valid ? seq_length(sealed) - NONCE_BYTES - TAG_BYTES : 0);
    valid = valid &&
            run_gcm(site, false, key, seq_bytes(sealed), seq_bytes(plain), (int)seq_length(plain));
    *result = valid ? seq_retain(plain) : seq_empty_string();
    seq_release(plain);
    seq_release(sealed);
    return valid;
}

static void *private_key(Site site, const char *seed) {
    void *key = openssl.EVP_PKEY_new_raw_private_key(ED25519, NULL, seed, KEY_BYTES);
    require(site, key);
    return key;
}

Value seq_crypto_ed25519_keypair(Site site, Value *public_digits) {
    load(site);
    char seed[KEY_BYTES], public[KEY_BYTES];
    seq_fill_random(site, seed, sizeof seed);
    void *key = private_key(site, seed);
    require(site, openssl.EVP_PKEY_get_raw_public_key(key, public, &(size_t){sizeof public}));
    openssl.EVP_PKEY_free(key);
    *public_digits = seq_hex(site, public, sizeof public);
    return seq_hex(site, seed, sizeof seed);
}

bool seq_crypto_ed25519_sign(Site site, Value message, Value seed_digits, Value *signature_digits) {
    load(site);
    char seed[KEY_BYTES], signature[SIGNATURE_BYTES];
    *signature_digits = seq_empty_string();
    if (!decode_exactly(site, "private key", seed_digits, seed, sizeof seed)) return false;
    void *key = private_key(site, seed), *context = openssl.EVP_MD_CTX_new();
    require(site, context && openssl.EVP_DigestSignInit(context, NULL, NULL, NULL, key) == 1);
    require(site, openssl.EVP_DigestSign(context, signature, &(size_t){sizeof signature},
                                         seq_bytes(message), seq_length(message)) == 1);
    openssl.EVP_MD_CTX_free(context);
    openssl.EVP_PKEY_free(key);
    *signature_digits = seq_hex(site, signature, sizeof signature);
    return true;
}

bool seq_crypto_ed25519_verify(Site site, Value message, Value signature_digits,
                               Value public_digits) {
    load(site);
    char public[KEY_BYTES], signature[SIGNATURE_BYTES];
    if (!decode_exactly(site, "public key", public_digits, public, sizeof public) ||
        !decode_exactly(site, "signature", signature_digits, signature, sizeof signature))
        return false;
    void *key = openssl.EVP_PKEY_new_raw_public_key(ED25519, NULL, public, sizeof public);
    void *context = openssl.EVP_MD_CTX_new();
    require(site,
            key && context && openssl.EVP_DigestVerifyInit(context, NULL, NULL, NULL, key) == 1);
    bool genuine = openssl.EVP_DigestVerify(context, signature, sizeof signature,
                                            seq_bytes(message), seq_length(message)) == 1;
    openssl.EVP_MD_CTX_free(context);
    openssl.EVP_PKEY_free(key);
    openssl.ERR_clear_error();
    return genuine || seq_fail("the signature does not fit this message and public key");
}
