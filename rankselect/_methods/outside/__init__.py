"""A user's own method: a scikit-learn estimator or a function. scikit-learn is imported only for an estimator."""
