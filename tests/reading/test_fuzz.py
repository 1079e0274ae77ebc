"""The start of the fuzz that `python -m benchmarks fuzz` runs at length."""

from benchmarks.fuzz import fuzz


def test_a_mutated_file_gives_a_result_or_our_own_error():
    found = fuzz(range(400))
    assert found["read"] > 40 and found["refused"] > 40
    assert found["largest MB"] < 200
