"""The names that Seq had before Pentaglot added any. This list never grows.

A program cannot redefine these. Every other builtin and standard word yields to its own.
"""

_BUILTINS = """
    % * + - / 2dup 3drop < <= <> = > >= >aux and args.at args.count aux> band bi bnot bor bxor
    call chan.close chan.make chan.receive chan.send chan.yield char->string clz compress.gunzip
    compress.gzip compress.gzip-level compress.unzstd compress.zstd compress.zstd-level cond
    crypto.aes-gcm-decrypt crypto.aes-gcm-encrypt crypto.constant-time-eq crypto.ed25519-keypair
    crypto.ed25519-sign crypto.ed25519-verify crypto.hmac-sha256 crypto.pbkdf2-sha256
    crypto.random-bytes crypto.random-int crypto.sha256 crypto.uuid4 ctz dip dir.delete
    dir.exists? dir.list dir.make drop dup encoding.base64-decode encoding.base64-encode
    encoding.base64url-decode encoding.base64url-encode encoding.hex-decode encoding.hex-encode
    f.* f.+ f.- f./ f.< f.<= f.<> f.= f.> f.>= f.acos f.add f.asin f.atan f.atan2 f.cbrt f.ceil
    f.cos f.divide f.e f.eq f.exp f.floor f.gt f.gte f.ln f.log10 f.log2 f.lt f.lte f.multiply
    f.neq f.pi f.pow f.round f.sin f.sqrt f.subtract f.tan f.tau f.trunc fd->socket file.append
    file.delete file.exists? file.for-each-line file.size file.slurp file.spit float->int
    float->string float.to-bytes-f32-be i.% i.* i.+ i.- i./ i.< i.<= i.<> i.= i.> i.>= i.add
    i.divide i.eq i.gt i.gte i.lt i.lte i.modulo i.multiply i.neg i.neq i.pow i.subtract if
    int->float int->string int-bits int.to-bytes-i32-be io.read-line io.read-n io.write
    io.write-line keep list.each list.empty? list.filter list.first list.fold list.get list.last
    list.length list.make list.map list.push list.reverse list.set map.each map.empty? map.fold
    map.get map.has? map.keys map.make map.remove map.set map.size map.values negate
    net.dns.resolve net.http.delete net.http.get net.http.post net.http.put net.tcp.accept
    net.tcp.close net.tcp.connect net.tcp.listen net.tcp.local-port net.tcp.read net.tcp.write
    net.tls.client net.udp.bind net.udp.close net.udp.receive-from net.udp.send-to nip not or
    os.arch os.current-dir os.exit os.getenv os.home-dir os.name os.path-exists os.path-filename
    os.path-is-dir os.path-is-file os.path-join os.path-parent over pick popcount regex.captures
    regex.find regex.find-all regex.match? regex.replace regex.replace-all regex.split
    regex.valid? roll rot shl shr signal.SIGALRM signal.SIGCHLD signal.SIGCONT signal.SIGHUP
    signal.SIGINT signal.SIGPIPE signal.SIGTERM signal.SIGUSR1 signal.SIGUSR2 signal.clear
    signal.default signal.ignore signal.pending? signal.received? signal.trap socket->fd
    son.dump son.dump-pretty stack.dump strand.resume strand.spawn strand.weave
    strand.weave-cancel string->float string->int string->symbol string.byte-length
    string.char-at string.chomp string.concat string.contains string.empty? string.equal?
    string.find string.join string.json-escape string.length string.split string.starts-with
    string.substring string.to-lower string.to-upper string.trim swap symbol->string symbol.=
    terminal.flush terminal.height terminal.raw-mode terminal.read-char terminal.read-char?
    terminal.width test.assert test.assert-eq test.assert-eq-str test.assert-not test.fail
    test.fail-count test.finish test.has-failures test.init test.pass-count test.set-name
    time.nanos time.now time.sleep-ms tuck variant.append variant.field-at variant.field-count
    variant.first variant.init variant.last variant.make-0 variant.make-1 variant.make-10
    variant.make-11 variant.make-12 variant.make-2 variant.make-3 variant.make-4 variant.make-5
    variant.make-6 variant.make-7 variant.make-8 variant.make-9 variant.tag wrap-0 wrap-1
    wrap-10 wrap-11 wrap-12 wrap-2 wrap-3 wrap-4 wrap-5 wrap-6 wrap-7 wrap-8 wrap-9 yield
"""
_STANDARD = """
    2drop abs array-with clamp each-integer f.abs f.clamp f.max f.min f.neg f.sign f.square gcd
    http-error http-is-get http-is-post http-not-found http-ok http-path-is
    http-path-starts-with http-path-suffix http-request-line http-request-method
    http-request-path http-response imath._add-bits imath._bit imath._halves int->bits
    int->bits-fmt-16 int->bits-fmt-8 int->bits-padded integer-fold json-array? json-bool
    json-bool? json-empty-array json-empty-object json-false json-int json-null json-null?
    json-number json-number? json-object? json-parse json-serialize json-string json-string?
    json-true json-unwrap-bool json-unwrap-number json-unwrap-string kv list-of loops._count lv
    map-of max min obj-with sign signal.ignore-sigpipe signal.shutdown-requested?
    signal.trap-shutdown square string-suffix-after times unless when yaml-bool yaml-bool?
    yaml-empty-object yaml-null yaml-null? yaml-number yaml-number? yaml-obj-with yaml-object?
    yaml-parse yaml-parse-flat yaml-parse-nested yaml-serialize yaml-string yaml-string?
    yaml-strip-simple yaml-unwrap-bool yaml-unwrap-number yaml-unwrap-string zipper._chain-from
    zipper._close zipper._cons zipper._count zipper._focus-left zipper._focus-right zipper._nil
    zipper._nil? zipper._only zipper._open zipper._push-all zipper._uncons zipper.at-end?
    zipper.at-start? zipper.delete zipper.empty? zipper.end zipper.focus zipper.from-list
    zipper.index zipper.insert-left zipper.insert-right zipper.left zipper.length
    zipper.make-empty zipper.right zipper.set zipper.start zipper.to-list
"""
_MODULES = "control fmath http imath json list loops map signal son stack-utils yaml zipper"

ORIGINAL_WORDS = frozenset((_BUILTINS + _STANDARD).split())
ORIGINAL_MODULES = frozenset(_MODULES.split())
