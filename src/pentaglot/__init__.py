"""One toolchain for five small languages: Seq, Paramath, SEAM, Mu and Sigil."""

__version__ = "0.1.0"
__all__ = ["__version__"]
