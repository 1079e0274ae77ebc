"""Cheap checks of select's fitted model. Each looks for something that makes false findings, and names its remedy."""

import math

import numpy as np

from rankselect._errors import listing
from rankselect._methods import covariates
from rankselect._methods.selection.background import Background, with_response
from rankselect._methods.selection.related import (
    Spectrum,
    estimated_kinship,
    likeliest_related,
    some_columns,
    spectrum_of,
)
from rankselect._methods.workspace import Workspace
from rankselect._notes import Note, note_kind, notify
from rankselect._types import Floats, Ints

_CLEAR_Z = 2.6  # passed by chance once in 200
_CLEAR_Z_OF_ANY = 4.0  # of the columns that are looked at
_HARMFUL_INFLATION = 0.05  # of the variance of a column's product with the errors
_NEARLY_SORTED = 0.9  # the share of the response's changes that go one way
_CLEAR_BEND = 0.002  # a p-value, for all the findings together
_HEAVY_FILLING = 0.1  # of X
_HEAVY_FILLING_OF_ONE = 0.15  # of a finding
_SOME_COLUMNS = 200
_MOSTLY_CALLS = 0.8  # the share of values that are 0, 1 or 2; gaps may have been filled
_FEWEST_FOR_KINSHIP = 50  # rows, and columns
_KINSHIP_COLUMNS = 2000
_STRETCHES = 10  # of neighbouring rows, which stand for a longer table
_STRETCH_ROWS = 60
_COMMON_FACTORS = 3
_CLOSE_RELATIVES = 1.5  # a row's largest correlation with another over its most negative; strangers have 1
# Gains in twice the log likelihood. Signals too weak to find give some, so these are far above a test's.
_GAIN_WITH_RELATIVES = 8.0
_GAIN_WITH_ANCESTRY = 20.0
_SHUFFLES = 99


@note_kind("caveat")
def neighbours_alike(correlation: float) -> str:
    return (
        f"Neighbouring rows are alike in X and in what the model leaves of y (a correlation of {correlation:.2f}), so "
        "far more findings may be false than stated. If the rows are in time order, give time (--time). If they "
        "come in runs, as from one subject or batch, give groups (--groups)."
    )


@note_kind("caveat")
def nearly_sorted(share: float) -> str:
    return (
        f"The response moves the same way in {share:.0%} of its steps from row to row, so neighbouring rows are alike. "
        "That is harmless if the table was sorted by the response. If it is a trend in time, far more findings may "
        "be false than stated, so give time (--time)."
    )


@note_kind("caveat")
def rows_related(share: float) -> str:
    return (
        f"Rows that are alike across X are alike in what the model leaves of y too (about {share:.0%} of its "
        "variance), as relatives are. Far more findings may then be false than stated. Give kinship=True "
        "(--kinship), or groups (--groups) if they are repeats of one subject."
    )


@note_kind("caveat")
def skewed_findings(columns: str) -> str:
    return (
        f"The response bends with the skewed {columns}, and other columns may be found only to straighten that. "
        'Use x_scores="normal" (--x-scores normal), or take logarithms.'
    )


@note_kind("caveat")
def heavily_filled(share: float, where: str) -> str:
    return (
        f"{share:.0%} of {where} was filled with means, so a column may be found only because it stands in for "
        'another\'s gaps. Use fill="regression" (--fill regression), or fill="minimum" if a gap is a value too low '
        "to detect."
    )


def _lag_correlation(values: Floats, earlier: Ints, later: Ints) -> Floats:
    products = (values[..., earlier] * values[..., later]).mean(axis=-1)
    return np.asarray(products / np.maximum((values**2).mean(axis=-1), 1e-300))


def _serial_note(background: Background, residual: Floats) -> Note | None:
    """Errors that follow each other harm only where the columns do too."""
    space = background.space
    rows = space.rows
    steps = np.diff(space.problem.y)
    if (steps >= 0).all() or (steps <= 0).all():  # the table was sorted by its response
        return None
    series = rows.groups
    if series is None:
        series = np.zeros(rows.n, np.intp)
    order = np.argsort(series, kind="stable")
    same_series = np.diff(series[order]) == 0
    earlier = order[:-1][same_series]
    later = order[1:][same_series]
    sizes = np.bincount(series)

    def within_series(values: Floats) -> Floats:
        return np.asarray(values - (np.bincount(series, values) / sizes)[series])

    correlation = float(_lag_correlation(within_series(residual), earlier, later))
    if correlation * math.sqrt(len(earlier)) < _CLEAR_Z:
        return None
    x = background.columns(some_columns(space, _SOME_COLUMNS))
    of_columns = _lag_correlation(np.array([within_series(column) for column in x]), earlier, later)
    most_follow = 2 * correlation * of_columns.mean() > _HARMFUL_INFLATION
    some_follow = of_columns.max() * math.sqrt(len(earlier)) > _CLEAR_Z_OF_ANY
    if not (most_follow or some_follow):
        return None
    one_way = max(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)) / np.count_nonzero(steps)
    if one_way >= _NEARLY_SORTED:  # a table sorted in blocks cannot be told from a steady trend
        return nearly_sorted(float(one_way))
    return neighbours_alike(correlation)


def _some_rows(space: Workspace) -> Ints:
    """One row of each group. Relatives often stand together, so a long table gives stretches of its rows."""
    _, firsts = np.unique(space.rows.cluster, return_index=True)
    stretches = np.array_split(np.sort(firsts), _STRETCHES)
    return np.concatenate([stretch[:_STRETCH_ROWS] for stretch in stretches])


def _has_close_relatives(spectrum: Spectrum) -> bool:
    """Beyond the leading components, which any table with batches or common factors has."""
    vectors = spectrum.vectors[:, :-_COMMON_FACTORS] * np.sqrt(spectrum.values[:-_COMMON_FACTORS])
    vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
    correlations = vectors @ vectors.T
    np.fill_diagonal(correlations, 0)
    nearest = correlations.max(axis=1).mean()
    most_opposed = -correlations.min(axis=1).mean()
    return bool(nearest > _CLOSE_RELATIVES * most_opposed)


def _holds_genotypes(space: Workspace) -> bool:
    values = space.design.x.columns(some_columns(space, _SOME_COLUMNS))
    return bool(np.isin(values, (0, 1, 2)).mean() > _MOSTLY_CALLS)


def _beyond_shuffles(gain: float, spectrum: Spectrum, terms: Floats, response: Floats) -> bool:
    """A few extreme rows, such as rare events, can gain much by chance."""
    residual = response - np.linalg.lstsq(terms.T, response, rcond=None)[0] @ terms
    rng = np.random.default_rng(0)
    shuffled = (with_response(terms, rng.permutation(residual)) for _ in range(_SHUFFLES))
    return all(likeliest_related([spectrum], each).gain < gain for each in shuffled)


def _kinship_note(background: Background, scores: Floats, leaders: Ints) -> Note | None:
    space = background.space
    rows = _some_rows(space)
    terms = np.vstack([background.adjustment.vectors, background.columns(leaders)])[:, rows]
    if min(len(rows) - len(terms), int(space.penalty.paying.sum())) < _FEWEST_FOR_KINSHIP:
        return None
    scale = background.whiten(np.ones(space.rows.n))[rows]
    spectrum = spectrum_of(estimated_kinship(space, _KINSHIP_COLUMNS, rows) * np.outer(scale, scale))
    response = scale * scores[rows]
    related = likeliest_related([spectrum], with_response(terms, response))
    by_relatives = related.gain > _GAIN_WITH_RELATIVES and _has_close_relatives(spectrum)
    by_ancestry = related.gain > _GAIN_WITH_ANCESTRY and _holds_genotypes(space)
    if (by_relatives or by_ancestry) and _beyond_shuffles(related.gain, spectrum, terms, response):
        return rows_related(related.shared)
    return None


def _skew_note(background: Background, scores: Floats, leaders: Ints) -> Note | None:
    """False findings hide the bend that they were taken for, so only the leaders before it are fitted beside one."""
    space = background.space
    whitened = background.whiten(scores)
    fitted = background.columns(leaders)
    bent = []
    for place, values in enumerate(space.design.scaled(leaders).T):
        if covariates.is_skewed(space, values):
            normal = background.whiten(covariates.normal_scores_of(space, values))
            adjustment = background.adjustment.beside([fitted[: place + 1]])
            if covariates.p_value_of(space, adjustment, normal[None], whitened) < _CLEAR_BEND / len(leaders):
                bent.append(leaders[place])
    if not bent:
        return None
    return skewed_findings(listing(space.problem.encoding.terms[bent]))


def _filling_note(space: Workspace, leaders: Ints) -> Note | None:
    given = space.design.as_given
    if given is None or given.on_disk or space.settings.missing != "impute" or space.settings.fill != "mean":
        return None
    share = float(np.isnan(given.columns(some_columns(space, _SOME_COLUMNS))).mean())
    if share >= _HEAVY_FILLING:
        return heavily_filled(share, "X")
    shares = np.isnan(given.columns(leaders)).mean(axis=0)
    if shares.max(initial=0) >= _HEAVY_FILLING_OF_ONE:
        most_filled = space.problem.encoding.terms[leaders[shares.argmax()]]
        return heavily_filled(float(shares.max()), listing([most_filled]))
    return None


def check_the_columns(background: Background, scores: Floats, leaders: Ints) -> None:
    """`leaders` are the findings and the likeliest of each set of near-copies, from the strongest down."""
    notify(_skew_note(background, scores, leaders))
    notify(_filling_note(background.space, leaders))


def check_the_rows(background: Background, scores: Floats, leaders: Ints) -> None:
    """Neighbours in time look related, and families stand together, so only the likelier cause is named."""
    if background.correlation is not None:
        return
    serial = _serial_note(background, background.left_by(leaders, scores))
    if serial is None or _holds_genotypes(background.space):
        notify(_kinship_note(background, scores, leaders) or serial)
    else:
        notify(serial)
