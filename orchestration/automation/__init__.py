"""The schedule and the sensors: what Dagster's daemon does by itself."""
