"""The compiled code. docs/solver.md gives the algorithm and its invariants."""
