from rankselect._methods import lassos
def select(space): return lassos.rank_lasso(space, "cv", criterion="mbic2")
