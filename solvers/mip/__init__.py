"""Solving the Pyomo models: scaling, the solver adapters, and refining the resource grid."""
