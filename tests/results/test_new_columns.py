"""A model finds its columns in new data by what they are: variants by position and alleles, others by name."""

import json

import numpy as np
import pandas as pd
import pytest
from bed_reader import to_bed

import rankselect as rs

CALLS = np.random.default_rng(0).binomial(2, 0.4, (80, 12)).astype(float)
Y = 3 * CALLS[:, 4] - CALLS[:, 9] + np.sin(np.arange(80)) / 10
BIM = pd.DataFrame(
    {
        "sid": [f"rs{j}" for j in range(12)],
        "chromosome": "1",
        "bp_position": 100 * np.arange(1, 13),
        "allele_1": "A",
        "allele_2": "G",
    }
)
UNNAMED = BIM.assign(sid=".")


@pytest.fixture
def genotypes(tmp_path):
    def write(bim=BIM, calls=CALLS):
        path = tmp_path / f"set{len(list(tmp_path.glob('*.bed')))}.bed"
        to_bed(path, calls[:, bim.index], bim.to_dict("list"))
        if bim["sid"].is_unique:
            return rs.read_plink(path)
        with pytest.warns(rs.RankSelectWarning, match="share an id"):
            return rs.read_plink(path)

    return write


@pytest.fixture
def trained(genotypes, tmp_path):
    def fit(bim=BIM):
        model = rs.lasso(genotypes(bim), Y, lam=0.1)
        assert list(np.flatnonzero(model.coef)) == [4, 9]
        return rs.load(model.save(tmp_path / "fit.json"))

    return fit


def by_hand(fit, calls=CALLS):
    return calls @ fit.coef.to_numpy() + fit.intercept


def changed(row, **values):
    bim = BIM.copy()
    bim.loc[row, list(values)] = list(values.values())
    return bim


@pytest.mark.parametrize(
    ("fitted", "new"),
    [
        (UNNAMED, UNNAMED.drop(0)),
        (UNNAMED, UNNAMED[::-1]),
        (BIM, BIM.assign(sid=BIM["sid"].to_numpy()[::-1])),
        (BIM.assign(chromosome="X"), UNNAMED.assign(chromosome="23")),
        (BIM, BIM.assign(chromosome="chr1", allele_1="a", allele_2="g")),
        (BIM, changed(3, bp_position=500, allele_1="T")),
        (BIM.assign(bp_position=0), BIM.drop(0)),
    ],
    ids=["one removed", "reversed", "ids exchanged", "X is 23", "other spelling", "third allele", "no positions"],
)
def test_variants_are_matched_by_position_and_alleles(trained, genotypes, fitted, new):
    fit = trained(fitted)
    np.testing.assert_allclose(fit.predict(genotypes(new)), by_hand(fit))


@pytest.mark.parametrize("missing", ["error", "impute"])
def test_the_same_ids_on_another_chromosome_are_other_variants(trained, genotypes, missing):
    with pytest.raises(rs.RankSelectError, match=r"lacks .*'rs4' is at 2:500, and in the fitted data at 1:500"):
        trained().predict(genotypes(BIM.assign(chromosome="2")), missing=missing)


def test_two_variants_that_could_both_be_the_models_are_refused(trained, genotypes):
    with pytest.raises(rs.RankSelectError, match="2 variants at 1:500"):
        trained().predict(genotypes(changed(3, bp_position=500).assign(sid=".")))


def test_an_absent_or_uncalled_variant_is_scored_at_its_mean_and_said(trained, genotypes):
    fit = trained()
    effects = np.abs(fit.coef.to_numpy()) * CALLS.std(axis=0)
    share = f"{effects[4] / effects.sum():.0%} of the model"
    expected = by_hand(fit, np.where(np.arange(12) == 9, CALLS.mean(axis=0), CALLS))
    with pytest.raises(rs.RankSelectError, match=r"lacks .*'rs9'.*impute"):
        fit.predict(genotypes(BIM.drop(9)))
    with pytest.warns(rs.RankSelectWarning, match=f"{share}.*Absent: 'rs9'"):
        np.testing.assert_allclose(fit.predict(genotypes(BIM.drop(9)), missing="impute"), expected)
    with pytest.warns(rs.RankSelectWarning, match=f"{share}.*no calls or values: 'rs9'"):
        uncalled = genotypes(changed(9, allele_1="0", allele_2="0"), np.where(np.arange(12) == 9, np.nan, CALLS))
        np.testing.assert_allclose(fit.predict(uncalled), expected)


@pytest.mark.parametrize("unseen", ["0", "."])
def test_an_allele_that_no_one_carries_needs_no_letter(trained, genotypes, unseen):
    fit = trained()
    none = np.where(np.arange(12) == 4, 0.0, CALLS)
    np.testing.assert_allclose(fit.predict(genotypes(changed(4, allele_1=unseen), none)), by_hand(fit, none))
    with pytest.warns(rs.RankSelectWarning, match="other allele of 'rs4'"):
        scores = fit.predict(genotypes(changed(4, allele_1=unseen, allele_2="A"), none))
    np.testing.assert_allclose(scores, by_hand(fit, np.where(np.arange(12) == 4, 2.0, CALLS)))


def test_a_fit_of_format_2_goes_by_ids_and_doubts_numbered_ones(trained, genotypes, tmp_path):
    def in_format_2(bim):
        trained(bim)
        state = json.loads((tmp_path / "fit.json").read_text())
        alleles = {name: facts[:2] for name, facts in state.pop("variants").items()}
        (tmp_path / "old.json").write_text(
            json.dumps(state | {"format": 2, "alleles": alleles, "notes": [], "remarks": []})
        )
        return rs.load(tmp_path / "old.json")

    named = in_format_2(BIM)
    np.testing.assert_allclose(named.predict(genotypes(BIM.drop(0))), by_hand(named))
    numbered = in_format_2(UNNAMED)
    np.testing.assert_allclose(numbered.predict(genotypes(UNNAMED)), by_hand(numbered))
    with pytest.warns(rs.RankSelectWarning, match="may now be another column"):
        numbered.predict(genotypes(UNNAMED.drop(0)))


def test_a_frame_has_no_positions_so_its_numbered_names_are_doubted(trained, genotypes):
    fit = trained(UNNAMED)
    frame = genotypes(UNNAMED).to_frame()
    for same in (frame, frame[fit.selected]):
        np.testing.assert_allclose(fit.predict(same), by_hand(fit))
    with pytest.warns(rs.RankSelectWarning, match="may now be another column"):
        fit.predict(genotypes(UNNAMED.drop(0)).to_frame())


def test_an_empty_model_scores_any_genotypes(genotypes):
    np.testing.assert_allclose(rs.lasso(genotypes(), Y, lam=99).predict(genotypes(BIM[:2])), Y.mean())


def test_names_that_are_equal_as_far_as_they_are_printed():
    names = ["k__Bacteria;" * 8 + genus for genus in ("Blautia", "Dorea")]
    X = pd.DataFrame(CALLS[:, [4, 9]], columns=names)
    fit = rs.lasso(X, Y, lam=0.1, engine="python")
    holed = X.copy()
    holed.iloc[0, 0] = np.nan
    with pytest.raises(rs.RankSelectError, match="missing"):
        fit.predict(holed)
    holed.iloc[1, 1] = np.nan
    with pytest.warns(rs.RankSelectWarning, match="No prediction for 2 rows"):
        assert list(np.flatnonzero(fit.predict(holed, missing="drop").isna())) == [0, 1]
    with pytest.warns(rs.RankSelectWarning, match="Dropped 2 of 80"):
        assert rs.lasso(holed, Y, lam=0.1, missing="drop", engine="python").n == 78


def test_a_column_is_found_in_another_letter_case_unless_that_is_a_guess(mixed):
    X, y = mixed
    fit = rs.lasso(X, y, lam=0.2, engine="python")
    pd.testing.assert_series_equal(fit.predict(X.rename(columns=lambda name: f" {name.upper()}")), fit.predict(X))
    with pytest.raises(rs.RankSelectError, match="'dose' could be 'Dose', 'DOSE'"):
        fit.predict(X.rename(columns={"dose": "Dose"}).assign(DOSE=1.0))
    both = rs.lasso(X.assign(Dose=np.sin(np.arange(80))), y, lam=0.2, engine="python")
    with pytest.raises(rs.RankSelectError, match=r"lacks .*'dose'"):
        both.predict(X.rename(columns={"dose": "Dose"}))
