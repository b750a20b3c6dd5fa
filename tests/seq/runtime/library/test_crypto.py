"""`crypto.*` and `compress.*`, against Python and the published test vectors."""

import base64
import gzip
import hashlib
import hmac
import os
import uuid

import pytest
from hypothesis import given
from hypothesis import strategies as st

FAILED = ("", False)


def b64(data):
    return base64.b64encode(data).decode()


@given(st.binary(max_size=200), st.binary(max_size=200))
def test_digests(seq, message, key):
    assert seq("crypto.sha256", message) == hashlib.sha256(message).hexdigest()
    assert seq("crypto.hmac-sha256", message, key) == hmac.digest(key, message, "sha256").hex()
    assert seq("crypto.constant-time-eq", message, key) == (message == key)
    assert seq("crypto.constant-time-eq", message, message)


def test_hmac_of_rfc_4231(seq):
    wanted = "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"
    assert seq("crypto.hmac-sha256", "what do ya want for nothing?", "Jefe") == wanted


@pytest.mark.parametrize(("password", "salt"), [(b"", b""), (b"pass\0word", b"sa\0lt")])
def test_key_derivation(seq, password, salt):
    wanted = hashlib.pbkdf2_hmac("sha256", password, salt, 1000).hex()
    assert seq("crypto.pbkdf2-sha256", password, salt, 1000) == (wanted, True)
    assert seq("crypto.pbkdf2-sha256", password, salt, 999) == FAILED
    assert seq("crypto.pbkdf2-sha256", password, salt, 2**32 + 1000) == FAILED


def test_aes_with_cases_13_and_14_of_the_gcm_specification(seq):
    key, nonce = "00" * 32, bytes(12)
    empty = bytes.fromhex("530f8afbc74536b9a963b4f1c4cb738b")
    block = bytes.fromhex("cea7403d4d606b6e074ec5d3baf39d18d0d1c8a799996bf0265b98b5d48ab919")
    assert seq("crypto.aes-gcm-decrypt", b64(nonce + empty), key) == ("", True)
    assert seq("crypto.aes-gcm-decrypt", b64(nonce + block), key) == ("\0" * 16, True)


def test_aes_refuses_any_change(seq):
    key = seq("crypto.random-bytes", 32)
    sealed, _ = seq("crypto.aes-gcm-encrypt", b"\xff secret", key)
    assert seq("crypto.aes-gcm-decrypt", sealed, key.upper()) == (b"\xff secret", True)
    assert seq("crypto.aes-gcm-encrypt", b"\xff secret", key)[0] != sealed
    data = base64.b64decode(sealed)
    for at in range(len(data)):
        changed = data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]
        assert seq("crypto.aes-gcm-decrypt", b64(changed), key) == FAILED
        assert seq("crypto.aes-gcm-decrypt", b64(data[:at]), key) == FAILED
    assert seq("crypto.aes-gcm-decrypt", sealed, "00" * 32) == FAILED
    assert seq("why") == "the key is wrong, or the encrypted text was changed"
    assert seq("crypto.aes-gcm-encrypt", "text", key[2:]) == FAILED
    assert seq("why") == "the key must be 64 hex digits"


def test_ed25519_with_the_first_case_of_rfc_8032(seq):
    private = "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60"
    public = "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a"
    signature = (
        "e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155"
        "5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b"
    )
    assert seq("crypto.ed25519-sign", "", private) == (signature, True)
    assert seq("crypto.ed25519-verify", "", signature, public)
    assert not seq("crypto.ed25519-verify", "x", signature, public)
    assert not seq("crypto.ed25519-verify", "", signature[2:], public)
    assert not seq("crypto.ed25519-verify", "", signature, "ff" * 32)
    assert seq("crypto.ed25519-sign", "", "not hex") == FAILED


def test_a_new_key_pair_signs(seq):
    public, private = seq("crypto.ed25519-keypair")
    assert seq("crypto.ed25519-verify", "m", seq("crypto.ed25519-sign", "m", private)[0], public)


def test_randomness(seq):
    assert [len(seq("crypto.random-bytes", count)) for count in (0, 1, 1024)] == [0, 2, 2048]
    assert {seq("crypto.random-int", -2, 3) for _ in range(300)} == {-2, -1, 0, 1, 2}
    assert {seq("crypto.random-int", -(2**62), 2**62 - 1) < 0 for _ in range(80)} == {True, False}
    assert seq("crypto.random-int", 5, 5) == seq("crypto.random-int", 5, 1) == 5
    first, second = seq("crypto.uuid4"), seq("crypto.uuid4")
    assert first != second
    assert (str(uuid.UUID(first)), uuid.UUID(first).version) == (first, 4)


@given(st.text(), st.integers(-1, 12))
def test_gzip_agrees_with_python(seq, text, level):
    packed, _ = seq("compress.gzip-level", text, level)
    assert gzip.decompress(base64.b64decode(packed)).decode() == text
    assert seq("compress.gunzip", b64(gzip.compress(text.encode()))) == (text, True)
    assert seq("compress.unzstd", seq("compress.zstd-level", text, level)[0]) == (text, True)


def test_a_zstd_frame_of_one_raw_block(seq):
    assert seq("compress.unzstd", b64(bytes.fromhex("28b52ffd0058290000") + b"hello")) == (
        "hello",
        True,
    )


@pytest.mark.parametrize(("pack", "unpack"), [("gzip", "gunzip"), ("zstd", "unzstd")])
class TestEitherFormat:
    def packed(self, seq, pack, text):
        return base64.b64decode(seq(f"compress.{pack}", text)[0])

    def test_streams_may_follow_each_other(self, seq, pack, unpack):
        long = "ab" * 2**16
        both = self.packed(seq, pack, long) + self.packed(seq, pack, "!")
        assert seq(f"compress.{unpack}", b64(both)) == (long + "!", True)

    def test_damage_fails(self, seq, pack, unpack):
        data = self.packed(seq, pack, "some text " * 9)
        for damaged in [data[:at] for at in range(len(data))] + [data + b"junk", b"junk" + data]:
            assert seq(f"compress.{unpack}", b64(damaged)) == FAILED
        assert seq(f"compress.{unpack}", "not base64") == FAILED
        assert seq("why") == "the compressed data is not base64"
        assert seq(f"compress.{unpack}", b64(data[:-1])) == FAILED
        assert seq("why") == "the compressed data is cut short"
        assert seq(f"compress.{unpack}", b64(self.packed(seq, pack, b"\xff"))) == (b"\xff", True)

    def test_size_limit(self, start_server, pack, unpack):
        with start_server({**os.environ, "SEQ_MAX_DECOMPRESSED": "100K"}) as seq:
            for size, allowed in ((102_400, True), (102_401, False)):
                packed = b64(self.packed(seq, pack, "a" * size))
                assert seq(f"compress.{unpack}", packed) == ("a" * size * allowed, allowed)
