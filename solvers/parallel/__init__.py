"""Several machines, and offset `nominal` beyond the MIP. docs/parallel.md explains the methods."""
