"""A day's inputs as the arrays that every solve reads: pricing nodes, weights, and each period's network."""
