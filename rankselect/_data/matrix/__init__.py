"""X behind one interface, whether it is dense, sparse or packed genotypes."""

from rankselect._data.matrix.base import Matrix, blocks
from rankselect._data.matrix.dense import Dense
from rankselect._data.matrix.joined import joined
from rankselect._data.matrix.sparse import Sparse

__all__ = ["Dense", "Matrix", "Sparse", "blocks", "joined"]
