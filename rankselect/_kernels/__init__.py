"""The compiled code. docs/solver.md gives the algorithm and its invariants."""

from rankselect._address_space import address_space_advice
from rankselect._errors import EngineError

try:
    import numba  # noqa: F401
except (ImportError, OSError, MemoryError) as error:  # its own message would blame the installation
    if advice := address_space_advice():
        raise EngineError(f"numba could not be loaded. {advice.cause}\nTo mend it: {advice.remedy}") from error
    raise
