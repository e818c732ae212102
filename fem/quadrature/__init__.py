"""Quadrature for the fields that users give, which may be steep or have kinks, steps or thin layers."""
