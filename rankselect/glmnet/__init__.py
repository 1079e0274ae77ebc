"""R's glmnet, name for name: a script ports line for line and gives its numbers, with or without R.

Arguments and attributes are R's, with ``_`` for a dot and ``lambda_`` for ``lambda``. Positions count from 0.
"""

from rankselect._data.r_random import RRandom
from rankselect.glmnet._api import cv_glmnet, glmnet
from rankselect.glmnet._cv import CvGlmnet
from rankselect.glmnet._fit import Glmnet
from rankselect.glmnet._formula.api import model_matrix, model_response
from rankselect.glmnet._rds import read_rds

__all__ = ["CvGlmnet", "Glmnet", "RRandom", "cv_glmnet", "glmnet", "model_matrix", "model_response", "read_rds"]
