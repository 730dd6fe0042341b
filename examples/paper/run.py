"""Repeat the experiments of Hartog and Lei, "Family-wise Error Rate Control with E-values".

Settings that the paper does not give are those of its authors' notebooks, in the GitHub repository
whartog/FWER-Control-With-E-Values. None of their code is used.
"""

import argparse
from pathlib import Path

import captions
import factorial
import holm
import pareto_curve
import uniform_mixture
from common import Settings

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder with the caption contests' CSV files")
    parser.add_argument("--figures", type=Path, default=Path("figures"), help="where to save them")
    parser.add_argument("--trials", type=int, default=4000)
    parser.add_argument("--pulls", type=int, default=10_000, help="the length of a bandit's trial")
    settings = Settings(**vars(parser.parse_args()))
    settings.figures.mkdir(parents=True, exist_ok=True)
    for experiment in (pareto_curve, uniform_mixture, holm, factorial, captions):
        experiment.run(settings)
