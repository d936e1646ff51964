"""Fit a linear model on minibatches drawn in proportion to each example's last error."""

import numpy as np

from dips_sampling import PpsIndex

rng = np.random.default_rng(1)
inputs, truth = rng.normal(size=(100_000, 10)), rng.normal(size=10)
targets = inputs @ truth + rng.normal(scale=0.1, size=len(inputs))

priorities = PpsIndex(np.ones(len(inputs)), seed=1)
model = np.zeros(10)
for _ in range(500):
    batch = priorities.draw(256)
    errors = inputs[batch] @ model - targets[batch]
    # Dividing by the chance of a draw keeps the gradient's direction unbiased. The least weight
    # scales the factors to at most 1, as prioritized replay does.
    importance = (priorities.min_weight or 0) / priorities[batch]
    model -= 0.2 * (importance * errors) @ inputs[batch] / len(batch)
    priorities[batch] = np.abs(errors) + 0.1

print(f"error after 500 steps: {np.linalg.norm(model - truth):.3f}")
