"""The names of the types that the package takes and passes around."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import IO, Any, Literal, Protocol, TypeAlias

import numpy as np
import numpy.typing as npt

Floats: TypeAlias = npt.NDArray[np.float64]
Singles: TypeAlias = npt.NDArray[np.float32]
Ints: TypeAlias = npt.NDArray[np.intp]
Bools: TypeAlias = npt.NDArray[np.bool_]
Bytes: TypeAlias = npt.NDArray[np.uint8]


class Shaped(Protocol):
    """A pandas or polars object, a scipy sparse matrix, or `Genotypes`."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class Estimator(Protocol):
    """A scikit-learn estimator, or an object like one."""

    def fit(self, X: Any, y: Any, /) -> Any: ...


Table: TypeAlias = Shaped | npt.ArrayLike | Mapping[Any, Any]
Vector: TypeAlias = Shaped | npt.ArrayLike
Column: TypeAlias = str | Vector  # a value for each row, or the name of a column of X
Responses: TypeAlias = Column | Iterable[str]
Names: TypeAlias = Hashable | Iterable[Hashable]
PathLike: TypeAlias = str | os.PathLike[str]
FileSource: TypeAlias = PathLike | IO[bytes] | IO[str]

CvRule: TypeAlias = Literal["cv", "cv1se"]
RankRule: TypeAlias = Literal["cv", "cv1se", "permutation"]
Criterion: TypeAlias = Literal["mbic2", "ebic", "bic"]
Method: TypeAlias = str  # a label, such as "rL"
# A label, a mapping of "method" and options, an estimator or a function; or a mapping from names to those.
AnyMethod: TypeAlias = Method | Mapping[str, Any] | Estimator | Callable[..., Any]
Methods: TypeAlias = AnyMethod | Iterable[AnyMethod]
LadSolver: TypeAlias = Literal["auto", "mte", "quantreg", "highs"]
Weighting: TypeAlias = Literal["paper", "inverse"]
