"""One page, and one table, of what a recording holds."""
