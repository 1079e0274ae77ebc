import argparse
import importlib
import os
import platform
import warnings

SUITES = ("speed", "scale", "study", "selection", "calibration")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("suite", nargs="?", default="speed", choices=SUITES)
    parser.add_argument("--table", nargs=2, metavar=("FILE", "RESPONSE"), help="real data, for speed and selection")
    arguments = parser.parse_args()
    for name in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # before numpy or R is loaded
        os.environ[f"{name}_NUM_THREADS"] = "1"

    import rankselect as rs

    warnings.simplefilter("ignore", rs.RankSelectWarning)
    real = None
    if arguments.table:
        table = rs.read_table(arguments.table[0])
        real = table.drop(columns=arguments.table[1]), table[arguments.table[1]]
    print(f"rankselect {rs.__version__}, Python {platform.python_version()}, {platform.machine()}, one thread each")
    importlib.import_module(f"benchmarks.{arguments.suite}").run(real)


if __name__ == "__main__":
    main()
