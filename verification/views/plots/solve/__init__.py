"""The panels of one finite-element answer."""
