"""Term-rewriting workloads, each written out for both Mu and Maude.

In Mu a constant is "z", f(x) is {"f": x} and f(x, y) is {"f": [x, y]}. Capitals are variables.
"""

import random
import re
from pathlib import Path
from typing import NamedTuple


class Workload(NamedTuple):
    title: str
    equations: str
    start: str


def peano(size):
    return "s(" * size + "z" + ")" * size


def listed(items):
    return "".join(f"cons({item}," for item in items) + "nil" + ")" * len(items)


def shuffled(size):
    return random.Random(1).sample(range(size), size)


def numerals(size):
    return listed([peano(each) for each in shuffled(size)])


def letters(size):
    return listed(["abc"[each % 3] for each in shuffled(size)])


PLUS = "plus(z,Y)=Y; plus(s(X),Y)=s(plus(X,Y));"
TIMES = "times(z,Y)=z; times(s(X),Y)=plus(Y,times(X,Y));"
EVEN = "even(z)=yes; even(s(z))=no; even(s(s(X)))=even(X);"
LE = "le(z,Y)=yes; le(s(X),z)=no; le(s(X),s(Y))=le(X,Y);"
APPEND = "app(nil,Y)=Y; app(cons(H,R),Y)=cons(H,app(R,Y));"
LENGTH = "len(nil)=z; len(cons(H,R))=s(len(R));"
FIB = "fib(z)=z; fib(s(z))=s(z); fib(s(s(X)))=plus(fib(s(X)),fib(X));"
REVERSE = "rev(nil)=nil; rev(cons(H,R))=app(rev(R),cons(H,nil));"
INSERTION = """
isort(nil)=nil; isort(cons(H,R))=ins(H,isort(R)); ins(X,nil)=cons(X,nil);
ins(X,cons(H,R))=pick(le(X,H),X,H,R); pick(yes,X,H,R)=cons(X,cons(H,R));
pick(no,X,H,R)=cons(H,ins(X,R));
"""
TWICE = "conj(yes,yes)=yes; both(X)=conj(X,X); nest(z)=yes; nest(s(X))=both(nest(X));"
ACKERMANN = "ack(z,Y)=s(Y); ack(s(X),z)=ack(X,s(z)); ack(s(X),s(Y))=ack(X,ack(s(X),Y));"
TAKEUCHI = """
pred(z)=z; pred(s(X))=X; tak(X,Y,Z)=go(le(X,Y),X,Y,Z); go(yes,X,Y,Z)=Z;
go(no,X,Y,Z)=tak(tak(pred(X),Y,Z),tak(pred(Y),Z,X),tak(pred(Z),X,Y));
"""
HANOI = """
hanoi(z,X,Y,Z)=nil; hanoi(s(N),X,Y,Z)=app(hanoi(N,X,Z,Y),cons(move(X,Y),hanoi(N,Z,Y,X)));
"""
PERMUTATIONS = """
perms(nil)=cons(nil,nil); perms(cons(H,R))=spread(H,perms(R)); spread(X,nil)=nil;
spread(X,cons(H,R))=app(places(X,H),spread(X,R)); places(X,nil)=cons(cons(X,nil),nil);
places(X,cons(H,R))=cons(cons(X,cons(H,R)),prefix(H,places(X,R))); prefix(X,nil)=nil;
prefix(X,cons(H,R))=cons(cons(X,H),prefix(X,R));
"""
SIEVE = """
from(X,z)=nil; from(X,s(N))=cons(X,from(s(X),N)); sieve(nil)=nil;
sieve(cons(z,R))=sieve(R); sieve(cons(s(P),R))=cons(s(P),sieve(strike(R,P,P)));
strike(nil,N,P)=nil; strike(cons(H,R),z,P)=cons(z,strike(R,P,P));
strike(cons(H,R),s(N),P)=cons(H,strike(R,N,P));
"""
COUNTER = """
inc(end)=one(end); inc(zero(X))=one(X); inc(one(X))=zero(inc(X));
dec(one(X))=zero(X); dec(zero(X))=one(dec(X));
done(end)=yes; done(one(X))=no; done(zero(X))=done(X);
count(zero(X),Y)=next(done(X),zero(X),Y); count(one(X),Y)=next(no,one(X),Y);
next(yes,X,Y)=Y; next(no,X,Y)=count(dec(X),inc(Y));
"""
DERIVATIVE = """
d(x)=one; d(one)=zero; d(zero)=zero; d(add(X,Y))=add(d(X),d(Y));
d(mul(X,Y))=add(mul(d(X),Y),mul(X,d(Y))); nth(z,X)=X; nth(s(N),X)=nth(N,d(X));
odd(x)=yes; odd(one)=yes; odd(zero)=no; odd(add(X,Y))=xor(odd(X),odd(Y));
odd(mul(X,Y))=both(odd(X),odd(Y)); xor(yes,yes)=no; xor(yes,no)=yes; xor(no,X)=X;
both(yes,yes)=yes; both(yes,no)=no; both(no,yes)=no; both(no,no)=no;
"""
COMBINATORS = """
ap(ap(ap(cs,X),Y),Z)=ap(ap(X,Z),ap(Y,Z)); ap(ap(ck,X),Y)=X; ap(ci,X)=X; ap(succ,X)=s(X);
church(z)=ap(ck,ci); church(s(X))=ap(ap(cs,ap(ap(cs,ap(ck,cs)),ck)),church(X));
"""

WORKLOADS = {
    "fib": Workload("Fibonacci of 31", PLUS + EVEN + FIB, f"even(fib({peano(31)}))"),
    "nrev": Workload("Naive reverse of 8,000", APPEND + REVERSE, f"rev({letters(8000)})"),
    "isort": Workload("Insertion sort of 700", LE + INSERTION, f"isort({numerals(700)})"),
    "twice": Workload(
        "A copied argument, 1,000,000 deep",
        TWICE + PLUS + TIMES,
        f"nest(times({peano(1000)},{peano(1000)}))",
    ),
    "ack": Workload(
        "Ackermann of 3 and 10", ACKERMANN + EVEN, f"even(ack({peano(3)},{peano(10)}))"
    ),
    "tak": Workload(
        "Takeuchi of 24, 16 and 7", LE + TAKEUCHI, f"tak({peano(24)},{peano(16)},{peano(7)})"
    ),
    "hanoi": Workload(
        "Hanoi with 20 discs",
        APPEND + LENGTH + EVEN + HANOI,
        f"even(len(hanoi({peano(20)},a,b,c)))",
    ),
    "perms": Workload(
        "Permutations of 9",
        APPEND + LENGTH + EVEN + PERMUTATIONS,
        f"even(len(perms({listed('abcdefghi')})))",
    ),
    "sieve": Workload(
        "Primes to 16,901",
        PLUS + TIMES + SIEVE + LENGTH,
        f"len(sieve(from({peano(2)},times({peano(130)},{peano(130)}))))",
    ),
    "count": Workload(
        "Counting in binary to 4,194,304", COUNTER, f"count({'zero(' * 22}one(end){')' * 22},end)"
    ),
    "derivative": Workload(
        "An 11th derivative", DERIVATIVE, f"odd(nth({peano(11)},mul(x,mul(x,mul(x,x)))))"
    ),
    "combinators": Workload(
        "3 to the 14th in combinators",
        EVEN + COMBINATORS,
        f"even(ap(ap(ap(church({peano(14)}),church({peano(3)})),succ),z))",
    ),
}


def as_json(term, arities):
    """Also notes how many arguments each operator has."""
    pieces = []
    calls = []  # for each open call: its name, where it starts in `pieces`, its commas so far
    for name, mark in re.findall(r"(\w*)([(),]?)", "".join(term.split())):
        if mark == "(":
            calls.append([name, len(pieces), 0])
            pieces.append(f'{{"{name}":')
            continue
        if name[:1].isupper():
            pieces.append(f'{{"var":"{name}"}}')
        elif name:
            arities[name] = 0
            pieces.append(f'"{name}"')
        if mark == ",":
            calls[-1][2] += 1
            pieces.append(",")
        elif mark == ")":
            called, start, commas = calls.pop()
            arities[called] = commas + 1
            pieces[start] += "[" * bool(commas)
            pieces.append("]}" if commas else "}")
    return "".join(pieces)


def write(workload, folder):
    """Gives the paths of Mu's rules, Mu's input and Maude's program."""
    equations = [each.split("=") for each in workload.equations.split(";") if each.strip()]
    arities = {}
    rules = [
        f'{{"pattern":{as_json(left, arities)},"body":{as_json(right, arities)}}}'
        for left, right in equations
    ]
    paths = [Path(folder, name) for name in ("terms.mu.json", "start.json", "terms.maude")]
    paths[0].write_text(f"[{','.join(rules)}]")
    paths[1].write_text(as_json(workload.start, arities))
    lines = ["set include BOOL off .", "set show command off .", "fmod TERMS is sort T ."]
    lines += [f"op {name} : {'T ' * arity}-> T ." for name, arity in arities.items()]
    lines += ["vars X Y Z H N P R : T .", *(f"eq {left} = {right} ." for left, right in equations)]
    paths[2].write_text("\n".join([*lines, "endfm", f"reduce {workload.start} .", "quit", ""]))
    return paths
