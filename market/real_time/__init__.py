"""The real-time market: two rolling runs over the one formulation, settled against the day-ahead positions."""
