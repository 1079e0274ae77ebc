"""The same fit by adelie, run by an interpreter of its own since it needs an older numpy. Conversion is not timed."""

import json
import sys
import time

import adelie as ad
import numpy as np

stem, lam = sys.argv[1], float(sys.argv[2])
y = np.load(f"{stem}.npy")
codes = np.fromfile(f"{stem}.bed", np.uint8, offset=3).reshape(-1, len(y) // 4)
copies = np.array([2, -9, 1, 0], np.int8)[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3]
calls = copies[codes].reshape(len(codes), -1)
sd = np.array([np.sqrt(seen.var() * len(seen) / len(y)) for seen in (each[each >= 0] for each in calls)])
file = ad.io.snp_unphased(f"{stem}.snpdat")
file.write(calls.T, n_threads=1)
x = ad.matrix.snp_unphased(file, n_threads=1)

start = time.perf_counter()
state = ad.grpnet(x, ad.glm.gaussian(y), penalty=sd, lmda_path=np.array([lam]), n_threads=1, progress_bar=False)
print(json.dumps({"seconds": time.perf_counter() - start, "coef": state.betas[-1].toarray().ravel().tolist()}))
