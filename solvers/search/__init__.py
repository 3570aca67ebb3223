"""Method `search`: a good plan for any instance, and a bound that says how good.

`method` takes turns between the bound and the plan. The price bound suggests where the machines
should stop, and an assignment makes a plan of that. `cooling` turns the plan into a `state` of
arrays, on which `annealing` tries random `moves` and keeps those that `costing` finds cheaper, or
not much dearer.
"""
