"""A result for people: the printed summary, the charts and the report."""
