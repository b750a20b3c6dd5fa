"""Encodings, cryptography, regular expressions and compression."""

from pentaglot.seq.builtins.declaration import Builtin, Flow, Runtime

_CRYPTO = Runtime("crypto")
_REGEX = Runtime("regex")
_COMPRESS = Runtime("compress")
_DOCUMENTS = Runtime("documents")

WORDS: tuple[Builtin, ...] = (
    Builtin("encoding.base64-encode", "String -- String", "Bytes as padded base64.", Runtime()),
    Builtin(
        "encoding.base64-decode",
        "String -- String Bool",
        'The bytes of padded base64, or "" and false.',
        Runtime(),
    ),
    Builtin(
        "encoding.base64url-encode",
        "String -- String",
        "Bytes as base64 with `-` and `_`, and no padding.",
        Runtime(),
    ),
    Builtin(
        "encoding.base64url-decode",
        "String -- String Bool",
        'The bytes of unpadded URL-safe base64, or "" and false.',
        Runtime(),
    ),
    Builtin("encoding.hex-encode", "String -- String", "Bytes as lower-case hex.", Runtime()),
    Builtin(
        "encoding.hex-decode",
        "String -- String Bool",
        'The bytes of hex in either case, or "" and false.',
        Runtime(),
    ),
    Builtin("crypto.sha256", "String -- String", "The SHA-256 digest, in hex.", _CRYPTO),
    Builtin(
        "crypto.hmac-sha256",
        "String String -- String",
        "The HMAC of a message with the key on top, in hex.",
        _CRYPTO,
    ),
    Builtin(
        "crypto.constant-time-eq",
        "String String -- Bool",
        "Whether two strings are equal, in a time that does not show where they differ.",
        _CRYPTO,
    ),
    Builtin(
        "crypto.random-bytes", "Int -- String", "Up to 1,024 secure random bytes, in hex.", _CRYPTO
    ),
    Builtin(
        "crypto.random-int",
        "Int Int -- Int",
        "A secure random Int, at least the first and below the second. The first if there is none.",
        _CRYPTO,
    ),
    Builtin("crypto.uuid4", "-- String", "A random UUID.", _CRYPTO),
    Builtin(
        "crypto.aes-gcm-encrypt",
        "String String -- String Bool",
        "Encrypts with AES-256-GCM and a key of 64 hex digits. Gives base64 of the nonce, "
        "ciphertext and tag.",
        _CRYPTO,
    ),
    Builtin(
        "crypto.aes-gcm-decrypt",
        "String String -- String Bool",
        "Undoes crypto.aes-gcm-encrypt. False if the key is wrong or the text was changed.",
        _CRYPTO,
    ),
    Builtin(
        "crypto.pbkdf2-sha256",
        "String String Int -- String Bool",
        "A 32-byte key in hex, from a password, a salt and at least 1,000 iterations.",
        _CRYPTO,
    ),
    Builtin(
        "crypto.ed25519-keypair",
        "-- String String",
        "A new public key and, on top, its private key, in hex.",
        _CRYPTO,
    ),
    Builtin(
        "crypto.ed25519-sign",
        "String String -- String Bool",
        "The signature of a message with the private key on top, in hex.",
        _CRYPTO,
    ),
    Builtin(
        "crypto.ed25519-verify",
        "String String String -- Bool",
        "Whether a message, its signature and a public key agree.",
        _CRYPTO,
    ),
    Builtin(
        "regex.match?",
        "String String -- Bool",
        "Whether the pattern on top matches anywhere in a text.",
        _REGEX,
    ),
    Builtin(
        "regex.find", "String String -- String Bool", 'The first match, or "" and false.', _REGEX
    ),
    Builtin(
        "regex.find-all",
        "String String -- List Bool",
        "Every match. False only for a bad pattern.",
        _REGEX,
        flow=Flow.STRINGS,
    ),
    Builtin(
        "regex.captures",
        "String String -- List Bool",
        "The groups of the first match, from group 1. False if there is no match.",
        _REGEX,
        flow=Flow.STRINGS,
    ),
    Builtin(
        "regex.replace",
        "String String String -- String Bool",
        "Takes a text, a pattern and a replacement, and replaces the first match. `$1`, `${1}` "
        "and `$name` are groups, and `$$` is a dollar.",
        _REGEX,
    ),
    Builtin(
        "regex.replace-all",
        "String String String -- String Bool",
        "As regex.replace, for every match.",
        _REGEX,
    ),
    Builtin(
        "regex.split",
        "String String -- List Bool",
        "Cuts a text at each match, keeping empty pieces.",
        _REGEX,
        flow=Flow.STRINGS,
    ),
    Builtin("regex.valid?", "String -- Bool", "Whether a pattern is well formed.", _REGEX),
    Builtin(
        "compress.gzip",
        "String -- String Bool",
        "Compresses with gzip at level 6, and gives base64.",
        _COMPRESS,
    ),
    Builtin(
        "compress.gzip-level",
        "String Int -- String Bool",
        "As compress.gzip, at a level from 1 to 9.",
        _COMPRESS,
    ),
    Builtin(
        "compress.gunzip",
        "String -- String Bool",
        'The text in base64 of gzip data, or "" and false.',
        _COMPRESS,
    ),
    Builtin(
        "compress.zstd",
        "String -- String Bool",
        "Compresses with Zstandard at level 3, and gives base64.",
        _COMPRESS,
    ),
    Builtin(
        "compress.zstd-level",
        "String Int -- String Bool",
        "As compress.zstd, at a level from 1 to 22.",
        _COMPRESS,
    ),
    Builtin(
        "compress.unzstd",
        "String -- String Bool",
        'The text in base64 of Zstandard data, or "" and false.',
        _COMPRESS,
    ),
    Builtin("_json.parse", "String -- Variant Bool", "", _DOCUMENTS),
    Builtin("_json.serialize", "Variant -- String", "", _DOCUMENTS),
    Builtin("_json.get", "Variant String -- Variant Bool", "", _DOCUMENTS),
    Builtin("_json.at", "Variant Int -- Variant Bool", "", _DOCUMENTS),
    Builtin("_json.unwrap-int", "Variant -- Int Bool", "", _DOCUMENTS),
    Builtin("_yaml.serialize", "Variant -- String", "", _DOCUMENTS),
    Builtin("_yaml.parse-all", "String -- Variant Bool", "", _DOCUMENTS),
    Builtin("_yaml.parse", "String -- Variant Bool", "", _DOCUMENTS),
    Builtin("_yaml.parse-flat", "String -- Variant Bool", "", _DOCUMENTS),
)
