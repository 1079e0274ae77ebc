"""Starting the embedded R under either line of rpy2."""

from types import ModuleType


def initialize(rinterface: ModuleType) -> None:
    """Start R without the step in which rpy2 copies Rscript's environment over ours, and damages it on the way."""
    if hasattr(rinterface, "initr_simple"):  # rpy2 3.5
        rinterface.initr_simple()
        return
    members = vars(rinterface)
    copy_environment = members.get("_setrenvvars")
    if copy_environment is None:  # the name is private, so it may go
        rinterface.initr()
        return
    members["_setrenvvars"] = lambda *_, **__: None
    try:
        rinterface.initr()
    finally:
        members["_setrenvvars"] = copy_environment
