"""Tests of the paper's claims, and counterexamples where its printed text falls short."""
