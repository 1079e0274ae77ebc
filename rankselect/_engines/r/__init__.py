"""The R engine: glmnet, MTE and quantreg through rpy2."""
