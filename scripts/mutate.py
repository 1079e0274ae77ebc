"""Plant a seeded sample of cosmic-ray's mutants, one at a time, and list those that no test catches.

The first run copies the checkout into FOLDER, and records there which tests reach each line. A mutant then meets
only those tests, for half a minute at most. Each site is as likely as any other, however many operators suit it.
"""

import argparse
import ast
import difflib
import json
import os
import random
import signal
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, zip_longest
from pathlib import Path
from typing import NamedTuple

LAYERS = ("_methods", "_results", "_studies", "_data")
SECONDS_OF_TESTS = 30
SECONDS_FOR_A_HANG = 120  # of CPU time
PYTEST = ["-q", "-p", "no:cacheprovider"]


class Mutant(NamedTuple):
    path: Path
    line: int
    operator: str
    occurrence: int


def prepare(folder: Path) -> None:
    folder.mkdir(parents=True)
    archive = subprocess.run(["git", "archive", "HEAD"], check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    recording = ["--cov=rankselect", "--cov-context=test", "--cov-report=", "--report-log=tests.jsonl"]
    subprocess.run([sys.executable, "-m", "pytest", *PYTEST, *recording], cwd=folder, check=False)


def passing_tests() -> dict[str, float]:
    """The seconds that each takes."""
    reports = [json.loads(line) for line in Path("tests.jsonl").read_text().splitlines()]
    calls = [report for report in reports if report.get("when") == "call" and report["outcome"] == "passed"]
    return {report["nodeid"]: report["duration"] for report in calls}


def annotation_spans(source: str) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """Where the type annotations lie. Changing one changes no behaviour."""
    spans = []
    for node in ast.walk(ast.parse(source)):
        for part in (getattr(node, "annotation", None), getattr(node, "returns", None)):
            if part is not None:
                spans.append(((part.lineno, part.col_offset), (part.end_lineno, part.end_col_offset)))
    return spans


def sites_in(path: Path) -> Iterator[list[Mutant]]:
    from cosmic_ray.ast import ast_nodes, get_ast
    from cosmic_ray.plugins import get_operator, operator_names

    source = path.read_text()
    nodes = list(ast_nodes(get_ast(source)))
    annotations = annotation_spans(source)
    by_site = defaultdict(list)
    for name in sorted(operator_names()):
        operator = get_operator(name)
        if operator.arguments():
            continue
        starts = [start for node in nodes for start, _ in operator().mutation_positions(node)]
        for occurrence, start in enumerate(starts):
            if not any(first <= start < last for first, last in annotations):
                by_site[start].append(Mutant(path, start[0], name, occurrence))
    return iter(by_site.values())


def tests_reaching(mutant: Mutant, seconds: dict[str, float]) -> list[str]:
    """The quickest of each test file in turn. A line that runs at import meets every test that uses its file."""
    from coverage import CoverageData

    data = CoverageData()
    data.read()
    by_line = data.contexts_by_lineno(str(mutant.path.resolve()))
    contexts = [context for context in by_line.get(mutant.line, ()) if context]
    if len(contexts) < 2:
        contexts += chain.from_iterable(by_line.values())
    reaching = {context.rpartition("|")[0] for context in contexts} & seconds.keys()
    by_file = defaultdict(list)
    for test in sorted(reaching, key=lambda test: (seconds[test], test)):
        by_file[test.partition("::")[0]].append(test)
    chosen = []
    spent = 0.0
    for test in filter(None, chain.from_iterable(zip_longest(*by_file.values()))):
        if spent + seconds[test] <= SECONDS_OF_TESTS:
            chosen.append(test)
            spent += seconds[test]
    return chosen


def is_caught(tests: list[str]) -> bool:
    """In a forked child, which spares it the import of the libraries."""
    import pytest

    if not tests:
        return False
    child = os.fork()
    if child == 0:
        quiet = os.open(os.devnull, os.O_WRONLY)
        os.dup2(quiet, 1)
        os.dup2(quiet, 2)
        signal.setitimer(signal.ITIMER_PROF, SECONDS_FOR_A_HANG)
        signal.alarm(4 * SECONDS_FOR_A_HANG)
        os._exit(pytest.main([*PYTEST, "-x", "--tb=no", *tests]))
    return os.waitpid(child, 0)[1] != 0


def survives(mutant: Mutant, seconds: dict[str, float]) -> bool:
    from cosmic_ray.mutating import mutate_code
    from cosmic_ray.plugins import get_operator

    source = mutant.path.read_text()
    mutated = mutate_code(source, get_operator(mutant.operator)(), mutant.occurrence)
    mutant.path.write_text(mutated)
    try:
        if is_caught(tests_reaching(mutant, seconds)):
            return False
    finally:
        mutant.path.write_text(source)
    changes = [line for line in difflib.ndiff(source.splitlines(), mutated.splitlines()) if line[0] in "+-"]
    print(f"{mutant.path}:{mutant.line}", *changes, sep="\n", flush=True)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=200)
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    os.environ["PYTHONPATH"] = os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])
    if not folder.exists():
        prepare(folder)
    os.chdir(folder)
    sys.path.insert(0, str(folder))
    os.environ["PYTHONDONTWRITEBYTECODE"] = "1"  # a mutant can have its source's size and second
    sys.dont_write_bytecode = True
    for library in ("numba", "pandas", "scipy.stats", "scipy.sparse", "matplotlib.figure", "sklearn.linear_model"):
        __import__(library)

    paths = sorted(path for layer in LAYERS for path in Path("rankselect", layer).rglob("*.py"))
    sites = [site for path in paths for site in sites_in(path)]
    rng = random.Random(arguments.seed)
    mutants = [rng.choice(site) for site in rng.sample(sites, arguments.count)]
    seconds = passing_tests()
    if is_caught(tests_reaching(mutants[0], seconds)):
        raise SystemExit("The tests fail with no mutant planted.")
    survivors = sum(survives(mutant, seconds) for mutant in mutants)
    print(f"Caught {len(mutants) - survivors} of {len(mutants)} mutants, drawn from {len(sites):,} sites.")


if __name__ == "__main__":
    main()
