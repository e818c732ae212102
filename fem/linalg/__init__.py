"""Sparse Cholesky factorisations, straight from the element matrices."""
