from pathlib import Path

import pytest

from pentaglot.seq.builtins import builtins
from pentaglot.seq.tooling import reference

# Every word that Seq 7.7.3 offers.
BUILTINS = """
dup drop swap over rot nip tuck 2dup 3drop pick roll >aux aux> call if dip keep bi cond i.+ i.add
i.- i.subtract i.* i.multiply i./ i.divide i.% i.modulo i.pow i.neg negate i.= i.< i.> i.<= i.>=
i.<> i.eq i.lt i.gt i.lte i.gte i.neq and or not band bor bxor bnot shl shr popcount clz ctz
int-bits f.+ f.add f.- f.subtract f.* f.multiply f./ f.divide f.= f.< f.> f.<= f.>= f.<> f.eq f.lt
f.gt f.lte f.gte f.neq f.sqrt f.cbrt f.exp f.ln f.log10 f.log2 f.sin f.cos f.tan f.asin f.acos
f.atan f.floor f.ceil f.trunc f.round f.pow f.atan2 f.pi f.e f.tau + - * / % = < > <= >= <>
int->string int->float float->int float->string string->int string->float char->string
symbol->string string->symbol symbol.= int.to-bytes-i32-be float.to-bytes-f32-be string.concat
string.length string.byte-length string.empty? string.equal? string.char-at string.substring
string.find string.contains string.starts-with string.split string.join string.trim string.chomp
string.to-upper string.to-lower string.json-escape variant.make-0 variant.make-1 variant.make-2
variant.make-3 variant.make-4 wrap-0 wrap-1 wrap-2 wrap-3 wrap-4 variant.tag variant.field-count
variant.field-at variant.append variant.first variant.last variant.init list.make list.push list.get
list.set list.first list.last list.length list.empty? list.reverse list.map list.filter list.fold
list.each map.make map.get map.set map.remove map.has? map.keys map.values map.size map.empty?
map.each map.fold son.dump son.dump-pretty stack.dump io.write io.write-line io.read-line io.read-n
args.count args.at file.slurp file.spit file.append file.exists? file.delete file.size
file.for-each-line dir.exists? dir.make dir.delete dir.list os.getenv os.home-dir os.current-dir
os.path-exists os.path-is-file os.path-is-dir os.path-join os.path-parent os.path-filename os.exit
os.name os.arch time.now time.nanos time.sleep-ms signal.trap signal.ignore signal.default
signal.clear signal.received? signal.pending? signal.SIGINT signal.SIGTERM signal.SIGHUP
signal.SIGPIPE signal.SIGUSR1 signal.SIGUSR2 signal.SIGCHLD signal.SIGALRM signal.SIGCONT
terminal.raw-mode terminal.read-char terminal.read-char? terminal.width terminal.height
terminal.flush chan.make chan.send chan.receive chan.close chan.yield strand.spawn strand.weave
strand.resume yield strand.weave-cancel net.tcp.listen net.tcp.connect net.tcp.accept
net.tcp.local-port net.tcp.read net.tcp.write net.tcp.close fd->socket socket->fd net.tls.client
net.udp.bind net.udp.send-to net.udp.receive-from net.udp.close net.dns.resolve net.http.get
net.http.delete net.http.post net.http.put encoding.base64-encode encoding.base64url-encode
encoding.hex-encode encoding.base64-decode encoding.base64url-decode encoding.hex-decode
crypto.sha256 crypto.hmac-sha256 crypto.constant-time-eq crypto.random-bytes crypto.random-int
crypto.uuid4 crypto.aes-gcm-encrypt crypto.aes-gcm-decrypt crypto.pbkdf2-sha256
crypto.ed25519-keypair crypto.ed25519-sign crypto.ed25519-verify regex.match? regex.find
regex.find-all regex.captures regex.replace regex.replace-all regex.split regex.valid? compress.gzip
compress.zstd compress.gzip-level compress.zstd-level compress.gunzip compress.unzstd test.init
test.set-name test.assert test.assert-not test.assert-eq test.assert-eq-str test.fail
test.has-failures test.pass-count test.fail-count test.finish
"""
STANDARD_WORDS = """
when unless 2drop list-of lv map-of kv times each-integer integer-fold signal.trap-shutdown
signal.shutdown-requested? signal.ignore-sigpipe abs sign square min max gcd clamp int->bits
int->bits-padded int->bits-fmt-8 int->bits-fmt-16 f.abs f.neg f.sign f.square f.min f.max f.clamp
http-response http-ok http-not-found http-error http-request-line http-request-method
http-request-path http-is-get http-is-post http-path-is http-path-starts-with string-suffix-after
http-path-suffix json-null json-true json-false json-empty-array json-empty-object json-bool
json-int json-number json-string array-with obj-with json-null? json-bool? json-number? json-string?
json-array? json-object? json-unwrap-bool json-unwrap-number json-unwrap-string json-parse
json-serialize yaml-null yaml-empty-object yaml-bool yaml-number yaml-string yaml-obj-with
yaml-null? yaml-bool? yaml-number? yaml-string? yaml-object? yaml-unwrap-bool yaml-unwrap-number
yaml-unwrap-string yaml-parse yaml-parse-nested yaml-parse-flat yaml-serialize yaml-strip-simple
zipper.from-list zipper.to-list zipper.make-empty zipper.left zipper.right zipper.start zipper.end
zipper.focus zipper.empty? zipper.at-start? zipper.at-end? zipper.index zipper.length zipper.set
zipper.insert-left zipper.insert-right zipper.delete
"""


def test_every_builtin_exists():
    names = set(BUILTINS.split())
    assert len(names) == 307
    assert names - builtins().keys() == set()


def test_every_word_is_documented():
    entries = reference.all_entries()
    assert set(BUILTINS.split() + STANDARD_WORDS.split()) - entries.keys() == set()
    assert [name for name, entry in entries.items() if not (entry.doc and entry.effect)] == []


def test_the_reference_page_is_current():
    page = Path(__file__).parents[3] / "docs" / "seq-words.md"
    assert page.read_text(encoding="utf-8") == reference.page(), "run `seqc doc --markdown`"


@pytest.mark.parametrize(
    ("topic", "expected"),
    [
        ("i.add", "i.+ ( Int Int -- Int )\n"),
        ("-", "- ( "),
        ("when", "Needs `include std:control`."),
        ("std:imath", "gcd ( Int Int -- Int )\n"),
        ("chan", "chan.make ( -- Channel )\n"),
    ],
)
def test_doc(cli, topic, expected):
    assert expected in cli("seqc", "doc", topic).stdout


def test_doc_suggests_a_near_name(cli):
    done = cli("seqc", "doc", "lst.map")
    assert done.returncode == 1
    assert "did you mean `list.map`?" in done.stderr
