"""What governs failure, and whether the theory behind that answer holds."""
