/* The `encoding.*` words. Decoding is strict: every byte string has one base64 spelling. */
#include "core.h"

typedef struct {
    const char *digits;
    bool padded;
} Alphabet;

#define LETTERS_AND_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
static const Alphabet STANDARD = {LETTERS_AND_DIGITS "+/", true};
static const Alphabet URL_SAFE = {LETTERS_AND_DIGITS "-_", false};

static Value encode(Site site, const uint8_t *bytes, size_t length, Alphabet alphabet) {
    size_t digits = (length * 4 + 2) / 3, total = alphabet.padded ? (length + 2) / 3 * 4 : digits;
    Value text = seq_string_blank(site, total);
    char *out = seq_bytes(text);
    uint32_t bits = 0, held = 0;
    for (size_t i = 0; i < length; i++) {
        bits = bits << 8 | bytes[i];
        for (held += 8; held >= 6; held -= 6) *out++ = alphabet.digits[bits >> (held - 6) & 63];
    }
    if (held) *out++ = alphabet.digits[bits << (6 - held) & 63];
    memset(out, '=', total - digits);
    return text;
}

static bool keep_if(bool valid, Value *bytes) {
    if (valid) return true;
    seq_release(*bytes);
    *bytes = seq_empty_string();
    return false;
}

static bool decode(Site site, Slice text, Alphabet alphabet, Value *bytes) {
    int8_t values[256];
    memset(values, -1, sizeof values);
    for (int8_t i = 0; i < 64; i++) values[(uint8_t)alphabet.digits[i]] = i;
    bool valid = !alphabet.padded || text.length % 4 == 0;
    for (int pads = 0; alphabet.padded && pads < 2; pads++)
        if (text.length && text.bytes[text.length - 1] == '=') text.length--;
    *bytes = seq_string_blank(site, text.length * 3 / 4);
    char *out = seq_bytes(*bytes);
    uint32_t bits = 0, held = 0;
    for (size_t i = 0; i < text.length && valid; i++) {
        int8_t value = values[(uint8_t)text.bytes[i]];
        valid = value >= 0;
        bits = bits << 6 | (value & 63);
        if ((held += 6) >= 8) *out++ = (char)(bits >> (held -= 8));
    }
    return keep_if(valid && held < 6 && (bits & ((1u << held) - 1)) == 0, bytes);
}

Value seq_base64(Site site, const void *bytes, size_t length) {
    return encode(site, bytes, length, STANDARD);
}

Value seq_encoding_base64_encode(Site site, Value bytes) {
    return seq_base64(site, seq_bytes(bytes), seq_length(bytes));
}

Value seq_encoding_base64url_encode(Site site, Value bytes) {
    return encode(site, (const uint8_t *)seq_bytes(bytes), seq_length(bytes), URL_SAFE);
}

bool seq_encoding_base64_decode(Site site, Value text, Value *bytes) {
    return decode(site, seq_slice(text), STANDARD, bytes) ||
           seq_fail_about(text, "is not base64, padded with = and free of white space");
}

bool seq_encoding_base64url_decode(Site site, Value text, Value *bytes) {
    return decode(site, seq_slice(text), URL_SAFE, bytes) ||
           seq_fail_about(text, "is not base64url, free of padding and white space");
}

Value seq_hex(Site site, const void *bytes, size_t length) {
    static const char digits[] = "0123456789abcdef";
    Value text = seq_string_blank(site, 2 * length);
    char *out = seq_bytes(text);
    for (const uint8_t *byte = bytes; length--; byte++) {
        *out++ = digits[*byte >> 4];
        *out++ = digits[*byte & 15];
    }
    return text;
}

Value seq_encoding_hex_encode(Site site, Value bytes) {
    return seq_hex(site, seq_bytes(bytes), seq_length(bytes));
}

int seq_hex_digit(char digit) {
    if (digit >= '0' && digit <= '9') return digit - '0';
    if (digit >= 'a' && digit <= 'f') return digit - 'a' + 10;
    return digit >= 'A' && digit <= 'F' ? digit - 'A' + 10 : -1;
}

bool seq_encoding_hex_decode(Site site, Value text, Value *bytes) {
    bool valid = seq_length(text) % 2 == 0;
    *bytes = seq_string_blank(site, seq_length(text) / 2);
    for (size_t i = 0; i < seq_length(*bytes) && valid; i++) {
        int high = seq_hex_digit(seq_bytes(text)[2 * i]);
        int low = seq_hex_digit(seq_bytes(text)[2 * i + 1]);
        valid = high >= 0 && low >= 0;
        seq_bytes(*bytes)[i] = (char)(high * 16 + low);
    }
    return keep_if(valid, bytes) || seq_fail_about(text, "is not pairs of hexadecimal digits");
}
