"""The Dagster assets and asset checks."""
