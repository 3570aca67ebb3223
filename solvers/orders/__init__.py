"""Method `search` for an order book: a good plan, a bound, and a proof where one is in reach.

One core plans. `cooling` turns a plan into the lanes of a `book`, on which `annealing` tries random
`moves` and keeps those that `retiming` finds cheaper, or not much dearer. `planner` decides where each
cooling starts, and `common_date` gives it a start where all jobs share one date.

The other core bounds: `capacity/` any instance, and `paths/` more tightly those on a grid of time.
`method` runs the two in rounds, after each of which they meet at the `board`.
"""
