"""Security-constrained unit commitment (SCUC): the search, and the lower bound that proves its gap."""
