"""What a Mu is, and when two are equal, under the module name that the specification gives."""

from pentaglot.mu.syntax.validity import (
    assert_mu,
    is_mu,
    mu_equal,
    mu_hash,
    mu_type_name,
    validate_mu,
)
from pentaglot.mu.syntax.values import Mu

__all__ = ["Mu", "assert_mu", "is_mu", "mu_equal", "mu_hash", "mu_type_name", "validate_mu"]
