"""The exact engine: an active-set lasso in numba, and LAD in HiGHS."""
