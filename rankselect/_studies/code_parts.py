"""What a user's function, class or object is made of, so that a change to it changes a study's fingerprint.

The user's own code is followed through the globals and closures that it reads. An installed library is known by its
name and version. Files that the code opens are not followed.
"""

import copyreg
import dis
import importlib.util
import inspect
import site
import sys
import sysconfig
from collections import Counter, deque
from collections.abc import Iterator, MappingView
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

_READS = ("LOAD_GLOBAL", "LOAD_NAME")
_OUTER_READS = (*_READS, "LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF")
_WRITES = ("STORE_GLOBAL", "STORE_DEREF")


@cache
def _library_folders() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    folders.append(str(Path(__file__).parents[1]))
    return [Path(folder).resolve() for folder in folders]


def _is_in_a_library(file: str) -> bool:
    return any(map(Path(file).resolve().is_relative_to, _library_folders()))


def _is_installed(module: str | None) -> bool:
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    if module == "__main__" or file is None:
        return module in sys.builtin_module_names
    return _is_in_a_library(file)


def _library_name(module: str, name: str = "") -> list[str]:
    package = module.partition(".")[0]
    if package == "rankselect":  # our own changes are known by a folder's format
        return [package, name]
    return [module, name, str(vars(sys.modules[package]).get("__version__", ""))]


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)


def _own_records(steps: list[dis.Instruction], variables: dict[str, Any]) -> set[str]:
    """The counters and logs, which differ at each run: outer variables that the code adds to and never looks at."""
    reads: Counter[str] = Counter()
    additions: Counter[str] = Counter()
    for step, following in pairwise(steps):
        if step.opname in _OUTER_READS:
            reads[step.argval] += 1
            if following.argval == "append" and isinstance(variables.get(step.argval), list | deque):
                additions[step.argval] += 1
        elif step.argrepr == "+=" and following.opname in _WRITES:
            additions[following.argval] += 1
    return {name for name, count in additions.items() if count == reads[name]}


def _source_of(module: str) -> bytes | None:
    """For a module that a function imports as it runs, if it is the user's."""
    with suppress(ImportError, ValueError, OSError):
        found = importlib.util.find_spec(module)
        if found is not None and found.origin is not None and not _is_in_a_library(found.origin):
            return Path(found.origin).read_bytes()
    return None


def _outer_variables(function: FunctionType, steps: list[dis.Instruction]) -> dict[str, Any]:
    names = [step.argval for step in steps if step.opname in _READS]
    variables = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            variables[name] = cell.cell_contents
    records = _own_records(steps, variables)
    return {name: value for name, value in variables.items() if name not in records}


def _function_parts(function: FunctionType) -> Any:
    homes = (function.__module__, function.__globals__.get("__name__"))  # a wrapper takes another function's module
    if all(map(_is_installed, homes)) and "<" not in function.__qualname__:
        return _library_name(function.__module__, function.__qualname__)
    steps = [step for code in _with_inner_code(function.__code__) for step in dis.get_instructions(code)]
    variables = _outer_variables(function, steps)
    mentioned = sorted({name for code in _with_inner_code(function.__code__) for name in code.co_names})
    modules = [value for value in variables.values() if isinstance(value, ModuleType)]
    own_modules = [module for module in modules if not _is_installed(module.__name__)]
    members = [vars(module).get(name) for module in own_modules for name in mentioned]
    imported = [_source_of(step.argval) for step in steps if step.opname == "IMPORT_NAME"]
    defaults = [function.__defaults__, function.__kwdefaults__]
    return [function.__code__, defaults, vars(function), variables, members, imported]


def _class_parts(kind: type) -> Any:
    if _is_installed(kind.__module__):
        return _library_name(kind.__module__, kind.__qualname__)
    members = {}
    for name, member in vars(kind).items():
        if callable(member) or not name.startswith("__"):  # not its docstring, or where it stands
            members[name] = member
    return [kind.__qualname__, kind.__bases__, members]


def _module_parts(module: ModuleType) -> Any:
    if _is_installed(module.__name__):
        return _library_name(module.__name__)
    return _source_of(module.__name__)


def _object_parts(value: Any) -> Any:
    """What pickling would keep of it. A lock or an open file has nothing to keep."""
    registered = copyreg.dispatch_table.get(type(value))  # as for numpy's functions and regular expressions
    try:
        reduced = registered(value) if registered else value.__reduce_ex__(4)
    except Exception:
        return type(value)
    if isinstance(reduced, str):
        return reduced
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def code_parts(value: Any) -> Any:
    """Simpler values that together decide what this one does."""
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, type):
        return _class_parts(value)
    if isinstance(value, ModuleType):
        return _module_parts(value)
    if isinstance(value, property):
        return value.fget
    if inspect.ismethod(value):
        return [value.__self__, value.__func__]
    if isinstance(value, classmethod):
        return value.__func__
    if isinstance(value, MappingView):
        return list(value)  # type: ignore[call-overload]
    if callable(value) and hasattr(value, "__wrapped__") and _is_installed(type(value).__module__):
        return value.__wrapped__  # cached, compiled or static
    return _object_parts(value)
