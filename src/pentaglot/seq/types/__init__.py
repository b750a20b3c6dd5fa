"""Stack-effect checking."""
