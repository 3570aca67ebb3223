"""Method `paper` on several machines with a window each.

Each configuration of job counts and slots is one assignment problem, as each slot is in the paper.
`method` takes a first plan and prices the jobs. `pruning` then solves only the configurations
that the price bound leaves open, and each one solved gives prices that rule out more. This is
polynomial for a fixed number of machines.
"""
