"""Readers for both formats of VTK."""
