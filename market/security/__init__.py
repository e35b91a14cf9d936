"""Contingency analysis and the active constraint set. A limit becomes a row only once a solution exceeds it."""
