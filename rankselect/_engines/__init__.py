"""The two engines. Neither R nor numba is loaded until one is needed."""
