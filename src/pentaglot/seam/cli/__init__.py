"""SEAM's commands. Only these modules print or exit."""
