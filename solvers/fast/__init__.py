"""The exact algorithm for large instances. docs/fast.md explains it."""
