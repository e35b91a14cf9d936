"""`dayahead run`: materialising days with no server."""
