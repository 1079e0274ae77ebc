"""Write the simulated lab files that the tutorial and the docstrings read."""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent


def expression_study(rng: np.random.Generator) -> None:
    """48 mice, each sampled twice, and 12 new samples. Glucose depends on age and on three of 300 genes."""
    mouse = np.append(np.arange(96) // 2, np.arange(48, 60))
    ids, genes = [f"S{number:03d}" for number in range(1, 109)], [f"gene{number:03d}" for number in range(1, 301)]
    levels = 0.6 * rng.standard_normal((60, 300))[mouse] + 0.8 * rng.standard_normal((108, 300))
    age = rng.integers(8, 60, 60)[mouse]
    index = 0.05 * age + levels[:, [11, 86, 202]] @ [1.2, -1.0, 0.9] + 0.4 * rng.standard_normal(60)[mouse]
    glucose = (4 * np.exp((index + 0.4 * rng.standard_t(3, 108)) / 5)).round(1)
    glucose[[5, 40]] *= 10  # typing errors
    matrix = pd.DataFrame((levels + rng.uniform(5, 11, 300)).round(2).T, pd.Index(genes, name="gene"), ids)
    matrix.insert(0, "description", [f"simulated transcript {number}" for number in range(1, 301)])
    matrix.iloc[rng.integers(0, 300, 40), 1 + rng.integers(0, 96)] = np.nan
    matrix[["description", *ids[:96]]].to_csv(HERE / "expression.tsv", sep="\t", na_rep="NA")
    matrix[["description", *ids[96:]]].to_csv(HERE / "new_samples.tsv", sep="\t")
    about = {"glucose": glucose, "age": age, "mouse": [f"M{number + 1:02d}" for number in mouse]}
    samples = pd.DataFrame(about | {"cage": np.array(list("ABCD"))[mouse % 4]}, pd.Index(ids, name="sample"))
    samples[:96].sample(frac=1, random_state=rng).to_csv(HERE / "samples.csv")
    samples[96:][["age"]].to_csv(HERE / "new_samples.csv")


def genotype_study(rng: np.random.Generator) -> None:
    """120 people at 300 variants. Height depends on age, snp7 and snp120."""
    copies = rng.binomial(2, rng.uniform(0.2, 0.5, (300, 1)), (300, 120))
    age = rng.integers(8, 18, 120)
    height = 100 + 4 * age + 9 * copies[6] - 6 * copies[119] + rng.normal(0, 3, 120)
    codes = np.where(rng.random(copies.shape) < 0.01, 1, np.array([3, 2, 0])[copies])
    folder = HERE / "plink"
    folder.mkdir(exist_ok=True)
    packed = (codes.reshape(300, -1, 4) << [0, 2, 4, 6]).sum(axis=2).astype(np.uint8)
    (folder / "study.bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())
    (folder / "study.bim").write_text("".join(f"1\tsnp{j}\t0\t{1000 * j}\tA\tG\n" for j in range(1, 301)))
    (folder / "study.fam").write_text("".join(f"F{i // 2} P{i} 0 0 {1 + i % 2} -9\n" for i in range(120)))
    lines = (f"F{i // 2} P{i} {height[i]:.1f} {age[i]}\n" for i in range(120))
    (folder / "study.pheno").write_text("FID IID height age\n" + "".join(lines))


if __name__ == "__main__":
    expression_study(np.random.default_rng(1))
    genotype_study(np.random.default_rng(2))
