"""A published day in the layouts that the ISOs post, or as plain CSV or Parquet."""
