"""From the IR to LLVM assembly."""
