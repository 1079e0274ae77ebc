# Python, R and the bridge between them, with no root. `pip install .` then adds rankselect.
name: rankselect
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11,<3.15  # numba follows a new Python by some months
  - pip
  - r-base
  - r-glmnet
  - r-quantreg
  - rpy2
