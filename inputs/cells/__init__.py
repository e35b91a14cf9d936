"""Give a sheet's cells their meaning: find the header, and read each column by its schema."""
