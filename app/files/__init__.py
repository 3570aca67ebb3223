"""File formats: instances and plans in, results out."""
