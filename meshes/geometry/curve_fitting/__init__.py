"""Fits lines and arcs to outlines that are given as many short sides."""
