"""Write a small simulated table: 120 greenhouse plots, 150 sensors, and a harvest that depends on four."""

import sys
from pathlib import Path

import numpy as np

import rankselect as rs


def main(target: Path) -> None:
    data = rs.make_data(
        n=120,
        p=150,
        p0=4,
        correlation=0.2,
        coefficients=[3, -3, 2, 2],
        link=lambda index: 60 * np.exp(index / 15),
        noise="cauchy",
    )
    table = data.X.rename(columns=lambda name: f"sensor_{name[1:]}").round(3)
    table.insert(0, "harvest", data.y.round(2))
    table.insert(0, "id", [f"plot{number:03d}" for number in range(1, len(table) + 1)])
    target.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(target, index=False)
    print(f"Wrote {target}. The harvest depends on sensor_1 to sensor_4, with outliers.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
