"""The problem as a Pyomo model, stated from its definition and without the paper's results.

A formulation is a list of parts. The sequencing part defines the *places* that a job can take
on a machine, each with its start and length. The maintenance, resource and window parts are
shared. All variables are in the instance's own units.
"""
