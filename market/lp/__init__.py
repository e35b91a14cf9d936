"""A thin layer over HiGHS: linear expressions as sparse matrices, and a solver that can be changed in place."""
