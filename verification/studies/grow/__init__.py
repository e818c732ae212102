"""Crack growth: the path, the critical size and the fatigue life, each with an error bar."""
