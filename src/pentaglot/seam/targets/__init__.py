"""The compiler's targets. Each output is a fixed runtime, then the Plan written out against it."""
