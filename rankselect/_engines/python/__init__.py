"""The exact engine: an active-set lasso in numba, and LAD by the simplex method."""
