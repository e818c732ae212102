"""A just-in-time compiler for inner loops, which are plain Python that LLVM compiles on first use.

Numba would do the same, but it takes five times as long to compile them, and adds 0.66 s to every process,
which is longer than a typical plane solve. This compiler is frozen: if a loop needs more than
`compiler` and `operands` offer, move all the loops to Numba.
"""
