"""Stock glmnet's digits for the gaussian and binomial families, from plain arrays."""

from rankselect._engines.python.stock.cv import cross_validate
from rankselect._engines.python.stock.path import fit_path

__all__ = ["cross_validate", "fit_path"]
