"""Robust variable selection with the rank-based lasso of Rejchel and Bogdan (2020).

The names in `__all__` and the modules `rankselect.glmnet` and `rankselect.sklearn` are the public interface. A stub
file lists the names, and each is loaded on first use, so that importing the package waits for neither pandas, R nor
numba.

The examples in the docstrings start from:

    import rankselect as rs
    data = rs.make_data(120, 30, 3, coefficients=[3, 2.5, 2], noise="normal")
"""

import lazy_loader as _lazy_loader

from rankselect import _moved
from rankselect._version import __version__ as __version__

__getattr__, _, _names = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if not name.startswith("_") and name != "glmnet"]
_moved.register()


def __dir__() -> list[str]:
    return [*__all__, "glmnet", "__version__"]
