"""Native code: LLVM through llvmlite, and the C compiler."""
