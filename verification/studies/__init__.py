"""The studies of a case. Each gives a frozen result, and neither prints nor draws."""
