"""PGLib-UC, the unit commitment benchmark of the IEEE PES task force, as a market without a network."""
