"""Inner loops as machine code. They are plain Python, which LLVM compiles on first use.

Numba would do the same, but takes five times as long to compile them, and half a second to load in every run.
"""
