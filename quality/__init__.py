"""Checks, the independent audit, the review page and the review of posted files."""
