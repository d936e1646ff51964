"""Sample towns in proportion to population, and estimate the number of households."""

from pathlib import Path

import pandas as pd

import dips_sampling

towns = pd.read_csv(Path(__file__).with_name("towns.csv"), dtype={"code": str})
sample = dips_sampling.sample(towns, weight="population", size=20, id="code", seed=1)
found = dips_sampling.estimate(sample, value="households")

low, high = found.interval
print(f"{len(sample)} of {len(towns)} towns give {found.total:.0f} households")
print(f"95% interval: {low:.0f} to {high:.0f}; the truth is {towns['households'].sum()}")
