"""Loops in machine code. Numba compiles them once; later runs load them without it, ten times as fast."""
