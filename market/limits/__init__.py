"""Limits on the network: each is a weighted sum of the state in some case, and a row only once it is violated."""
