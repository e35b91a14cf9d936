"""The published DuckDB file: schema, revisions, migrations, exports and explanations."""
