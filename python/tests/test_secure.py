"""An index or a map with a cryptographic generator."""

import copy
import os
import pickle
from pathlib import Path

import numpy as np
import pytest

from dips_sampling import PpsIndex, PpsMap

KINDS = [PpsIndex, lambda weights, **options: PpsMap(enumerate(weights), **options)]


def stream(sampler):
    return (sampler.draw(), *map(int, sampler.draw(8)))


def is_secure(sampler):
    """Only a secure one refuses a seed."""
    try:
        sampler.copy().reseed(1)
    except ValueError:
        return True
    return False


@pytest.mark.parametrize("kind", KINDS)
def test_it_takes_no_seed_and_every_copy_is_secure_and_independent(kind):
    with pytest.raises(ValueError, match="no seed"):
        kind([1, 2], secure=True, seed=1)
    original = kind(range(1000), secure=True)
    stored = pickle.dumps(original)
    copies = [copy.copy(original), copy.deepcopy(original), *original.spawn(2)]
    copies += [pickle.loads(stored), pickle.loads(stored), original]
    original.reseed()
    assert all(map(is_secure, copies)) and not is_secure(kind([1, 2]))
    assert len(set(map(stream, copies))) == len(copies)
    assert pickle.dumps(original) == stored


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_forked_process_has_its_own_stream():
    index, (reading, writing) = PpsIndex(range(1000), secure=True), os.pipe()
    index.draw()
    if (child := os.fork()) == 0:
        os.write(writing, pickle.dumps((stream(index), is_secure(index))))
        os._exit(0)
    os.waitpid(child, 0)
    theirs, stays_secure = pickle.loads(os.read(reading, 10_000))
    assert stays_secure and theirs != stream(index)


def test_its_samples_have_the_joint_law():
    # It cannot be seeded, so the bound is one that a right sampler passes but once in 10^12.
    p, count = np.array([1, 1, 8, 8]) / 18, 40_000
    index = PpsIndex(p, secure=True)
    ids, offsets = index.sample_many(count)
    for samples in [np.split(ids, offsets[1:-1]), [index.sample() for _ in range(count)]]:
        seen = np.bincount([(1 << sample).sum() for sample in samples], minlength=16)
        law = [np.where(subset >> np.arange(4) & 1, p, 1 - p).prod() for subset in range(16)]
        expected = count * np.array(law)
        assert ((seen - expected) ** 2 / expected).sum() < 100


def test_pickles_of_version_4_open_whole():
    index, towns = pickle.loads((Path(__file__).parent / "fixtures" / "v4.pickle").read_bytes())
    assert (index.ids().tolist(), index.weights().tolist()) == ([0, 2], [2.5, 0, 4])
    assert dict(towns) == {"Ashby": 900, ("Brook", 2): 60}
    assert is_secure(index) and is_secure(towns)
