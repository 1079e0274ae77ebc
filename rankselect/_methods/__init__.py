"""Ranks, penalties and each method, written once for both engines."""
