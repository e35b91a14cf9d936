"""`dayahead ui`: Dagster's programs, kept alive behind one address."""
