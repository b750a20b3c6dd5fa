"""What this machine offers."""

from pentaglot.core.platform.processes import core_count

__all__ = ["core_count"]
