"""What select notices unasked, and how it adjusts for awkward kept columns."""

import numpy as np
import pytest

import rankselect as rs
from benchmarks import designs


def caveats(x, y, **options):
    """Those of a fit, which must also have been raised as warnings."""
    with pytest.warns(rs.RankSelectWarning) as raised:
        fit = rs.select(x, y, engine="python", **options)
    found = [str(note) for note in fit._notes if note.weight == "caveat"]
    assert set(found) <= {str(warning.message) for warning in raised}
    assert all(text[:30] in " ".join(repr(fit).split()) for text in found)
    return found


def with_ancestry(rng):
    population = rng.integers(0, 3, 300)
    frequency = np.clip(rng.uniform(0.2, 0.8, 400) + 0.1 * rng.standard_normal((3, 400)), 0.02, 0.98)
    y = population + rng.standard_normal(300)
    return designs.Draw(rng.binomial(2, frequency[population]), y, designs.NONE, remedy={"kinship": True})


@pytest.mark.parametrize(
    ("design", "flag"),
    [
        (lambda rng: designs.in_time_order(rng, 150, 60), "--time"),
        (designs.among_relatives, "--kinship"),
        (with_ancestry, "--kinship"),
        (lambda rng: designs.linear_in_logs(rng, 500), "--x-scores"),
    ],
)
def test_a_broken_model_gets_one_caveat_which_its_option_ends(design, flag):
    draw = design(np.random.default_rng(34))
    (caveat,) = caveats(draw.x, draw.y)
    assert flag in caveat
    fit = rs.select(draw.x, draw.y, engine="python", **draw.remedy)
    assert not [note for note in fit._notes if note.weight == "caveat"]


def test_an_order_that_does_no_harm_gets_no_warning():
    rng = np.random.default_rng(35)
    x = rng.standard_normal((200, 60))
    y = 2 * x[:, 0] + designs.autoregressive(rng, 200, 1)[:, 0]
    order = np.argsort(y)
    subject = np.arange(200) // 5
    levels = rng.standard_normal((40, 61))[subject]
    for fit in (
        rs.select(x, y, engine="python"),
        rs.select(x[order], y[order], engine="python"),
        rs.select(
            x + levels[:, 1:], 2 * (x + levels[:, 1:])[:, 0] + x[:, 1] + levels[:, 0], groups=subject, engine="python"
        ),
    ):
        assert "x1" in fit.findings and not fit.notes


@pytest.mark.filterwarnings("ignore:The ranks bend")
@pytest.mark.parametrize("name", designs.NOISE_BESIDE_KEPT)
def test_an_awkward_kept_column_makes_few_false_findings(name):
    selecting = permuting = 0
    for seed in range(8):
        draw = designs.NOISE_BESIDE_KEPT[name](np.random.default_rng([36, seed]))
        selecting += bool(rs.select(draw.x, draw.y, engine="python", **draw.options).findings)
        permuting += bool(rs.rank_lasso(draw.x, draw.y, lam="permutation", engine="python", **draw.options).findings)
    assert selecting <= 2 and permuting <= 2


@pytest.mark.parametrize("name", designs.NOISE_BESIDE_KEPT)
def test_a_signal_beside_an_awkward_kept_column_is_still_found(name):
    draw = designs.NOISE_BESIDE_KEPT[name](np.random.default_rng(37))
    draw.x[:, 1] = np.random.default_rng(38).standard_normal(len(draw.y))
    assert rs.select(draw.x, draw.y + 0.6 * draw.x[:, 1], engine="python", **draw.options).findings == ["x2"]


def test_the_permutation_penalty_says_when_a_bend_raises_it():
    draw = designs.skewed_covariate(np.random.default_rng(39))
    with pytest.warns(rs.RankSelectWarning, match="skewed, kept 'x1'.*logarithm"):
        rs.rank_lasso(draw.x, draw.y, lam="permutation", engine="python", **draw.options)
