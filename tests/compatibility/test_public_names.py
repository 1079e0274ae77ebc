"""A program written against a release keeps working."""

import rankselect as rs


def test_the_public_names():
    assert set(rs.__all__) == set(
        """rank_lasso adaptive_rank_lasso thresholded_rank_lasso lad_lasso lasso select compare validate opq holdout
        stability diagnose read_table make_data make_scenario published_points reproduce_simulation reproduce_timing
        reproduce_ordering Fit Comparison Validation Holdout Stability Diagnostics SimulatedData Simulation Timing
        Ordering RankSelectError EngineError RankSelectWarning Genotypes Scan load r_folds read_plink scan""".split()  # noqa: SIM905
    )
    assert all(getattr(rs, name).__doc__ for name in rs.__all__)
