"""From a table of cells, as people type them, to jobs. File formats are not known here."""
