"""The terms of the error budget that the changes under refinement do not show, one in each module."""
