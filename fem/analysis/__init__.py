"""Linear and nonlinear solves, adaptive refinement and error estimates."""
