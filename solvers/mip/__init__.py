"""Method `mip`: solve the Pyomo model, and believe only what the solver reports.

`build` assembles a formulation from the parts in `models/mip/`, and `scaling` turns it into a
`matrix` for `highs` or for any `other` solver. On one machine, `branching` settles the slot first.
The model encloses the resource's curves between lines, so `refine` solves it on ever finer `grids`
until the bound meets the plan. `extend` hands the model to the user, `extended` solves it with
their `additions`, and `export` writes it to a file.
"""
