"""Everyday jobs, each written in several ways, with the presses that a practised person needs."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples" / "paramath"


def example(name):
    return (EXAMPLES / f"{name}.pm").read_text(encoding="utf-8")


def _euclid(rest, kept="if(q == 0, p, q)"):
    return f"p = x; q = y\nrepeat 15\n  r = {rest}\n  p = {kept}\n  q = r\nreturn p\n"


_ROOTS = "d = b ** 2 - 4 * a * c\nreturn (-b + sqrt(d)) / (2 * a)\nreturn (-b - sqrt(d)) / (2 * a)"
_NEWTON = "g = x\nrepeat 6\n  g = g - (g ** 3 - 2 * g - 5) / (3 * g ** 2 - 2)\nreturn g"
_LOAN = "r = b / 100 / 12\ng = (1 + r) ** c\nreturn round(100 * a * r * g / (g - 1)) / 100"
_DESCENT = """\
def slope_u p q
  return 2 * (p - 1) + q
def slope_v p q
  return 4 * (q + 2) + p
rate = 0.1; u = x; v = y
repeat 10
  next = u - rate * slope_u(u, v)
  v = v - rate * slope_v(u, v)
  u = next
return u; return v
"""
GCDS = [
    example("gcd"),
    _euclid("mod(p, q + (q == 0)) * (q != 0)"),
    _euclid("if(q != 0, mod(p, q), q)", "if(q != 0, q, p)"),
    _euclid("if(q > 0, mod(p, q), 0)", "if(q > 0, q, p)"),
    _euclid("mod(p, q + (q == 0))"),
    _euclid("if(q > 0, mod(p, q), q)", "if(q > 0, q, p)"),
    _euclid("mod(p, max(q, 1))", "if(q > 0, q, p)"),
]
JOBS = {
    "both roots of a quadratic": (33, [example("quadratic"), _ROOTS]),
    "six Newton steps on a cubic": (30, [example("root"), _NEWTON]),
    "a loan payment, to the cent": (35, [example("loan"), _LOAN]),
    "ten steps of gradient descent": (83, [example("descent"), _DESCENT]),
    "Euclid's gcd, 15 steps": (None, GCDS),
}
