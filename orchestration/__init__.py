"""Dagster definitions, the schedule, sensors and the command line."""
