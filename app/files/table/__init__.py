"""All reading of tables, from bytes to jobs.

1. `delimited`, `workbook` or `frames` gives numbered rows of cells. `opening` picks among them.
2. `shape` finds the header, and turns a table that lies on its side.
3. `layout` picks the columns, by the names that `headers` and `order_headers` know.
4. `body` collects them, and `footer`, `groups` and `totals` find the rows that are no jobs.
5. `job_columns` and `order_columns` read the `cells`, and `jobs` makes the instance. `plans` reads a
   plan's rows instead.
"""
