"""A formula or a table, checked against finite elements."""
