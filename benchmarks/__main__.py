import argparse
import importlib
import os
import platform
import warnings
from pathlib import Path

SUITES = """random targets lad tolerance speed shapes stopping threads scan genotypes scale baseline study
    selection select_cost quiet calibration rows tied scores preparation responses chances
    real_life fuzz
    glmnet_parity glmnet_speed tables transposed"""


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("suite", nargs="?", default="random", choices=SUITES.split())
    parser.add_argument("--table", nargs=2, action="append", metavar=("FILE", "RESPONSE"), help="real data; repeatable")
    parser.add_argument("--adelie", metavar="PYTHON", help="genotypes: an interpreter that has adelie")
    parser.add_argument("--baseline", metavar="DIR", help="baseline: a checkout of the version to compare with")
    parser.add_argument("--seed", type=int, default=0, help="random, lad: which problems are drawn")
    parser.add_argument("--folder", metavar="DIR", help="tables: CSV files to save and read back")
    parser.add_argument("--runs", type=int, help="real_life, quiet: the runs behind each figure")
    arguments = parser.parse_args()
    for name in ("OMP", "OPENBLAS", "MKL", "NUMBA") * (arguments.suite != "threads"):  # before numpy or R is loaded
        os.environ[f"{name}_NUM_THREADS"] = "1"

    import rankselect as rs
    from benchmarks.common import Inputs

    warnings.simplefilter("ignore", rs.RankSelectWarning)
    tables = {}
    for file, response in arguments.table or ():
        table = rs.read_table(file)
        tables[Path(file).name.partition(".")[0]] = table.drop(columns=response), table[response]
    print(f"rankselect {rs.__version__}, Python {platform.python_version()}, {platform.machine()}")
    inputs = Inputs(
        tables, arguments.adelie, arguments.baseline, arguments.seed, arguments.runs, folder=arguments.folder
    )
    importlib.import_module(f"benchmarks.{arguments.suite}").run(inputs)


if __name__ == "__main__":
    main()
