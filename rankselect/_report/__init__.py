"""Tables, plots and HTML. matplotlib loads only when something is drawn."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from rankselect._errors import RankSelectError
from rankselect._files import PathLike, make_folder, write_atomically
from rankselect._studies.runner.store import read_manifest


def check_folder(folder: PathLike, studies: Sequence[str]) -> Path:
    """Make the folder, unless it holds another kind of study, whose report would be overwritten."""
    path = make_folder(folder)
    manifest = read_manifest(path)
    if manifest is not None and manifest["study"] not in studies:
        raise RankSelectError(f"{path} holds a {manifest['study']} study. Use another folder.")
    return path


def write_report(results: Sequence[object], folder: PathLike) -> Path:
    from rankselect._report import data_chapters, page, paper_chapters

    kinds = [type(result).__name__.lower() for result in results]
    builders: dict[str, Callable[[Any], page.Chapter]] = {
        "comparison": data_chapters.comparison_chapter,
        "validation": data_chapters.validation_chapter,
        "holdout": data_chapters.holdout_chapter,
        "simulation": paper_chapters.simulation_chapter,
        "timing": paper_chapters.timing_chapter,
        "ordering": paper_chapters.ordering_chapter,
    }
    path = check_folder(folder, kinds)
    # Everything is rendered before anything is written, so a fault leaves an earlier report whole.
    files = page.render([builders[kind](result) for kind, result in zip(kinds, results, strict=True)])
    for name, content in files.items():
        write_atomically(path / name, content)
    return path / "report.html"
