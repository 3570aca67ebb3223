"""Experiments: generators, comparisons, checks of the paper's claims, timing."""
