"""X behind one interface, whether it is dense, sparse or packed genotypes."""

from rankselect._data.matrix.base import ROUGH_TERMS, Matrix, blocks
from rankselect._data.matrix.dense import Dense
from rankselect._data.matrix.joined import joined
from rankselect._data.matrix.sparse import Sparse

__all__ = ["ROUGH_TERMS", "Dense", "Matrix", "Sparse", "blocks", "joined"]
