import copy
import itertools
import pickle
import threading
from collections.abc import MutableMapping
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chisquare

from dips_sampling import PpsIndex, PpsMap

FIXTURES = Path(__file__).parent / "fixtures"


def subset_fit(samples, p):
    """The p-value of the samples' subsets against independent coins."""
    counts = np.bincount(
        [sum(1 << id for id in sample) for sample in samples], minlength=2 ** len(p)
    )
    law = [
        np.prod(np.where(bits[::-1], p, 1 - np.array(p)))
        for bits in itertools.product([0, 1], repeat=len(p))
    ]
    return chisquare(counts, np.array(law) * counts.sum()).pvalue


def test_all_subsets_have_their_probabilities():
    weights, count = [1, 1, 8, 8, 3] + [0] * 50, 100_000
    p = [weight / 21 for weight in weights[:5]]
    index, keyed = PpsIndex(weights, seed=1), PpsMap(enumerate(weights), seed=2)
    for sampler in (index, keyed):
        ids, offsets = sampler.sample_many(count)
        assert subset_fit([ids[a:b] for a, b in itertools.pairwise(offsets)], p) > 1e-6
        assert subset_fit([sampler.sample(scale=1 / 21) for _ in range(count)], p) > 1e-6
    # Draws have the right single frequencies, and fail.
    assert subset_fit([[id] for id in index.draw(count)], p) < 1e-6
    assert chisquare(np.bincount(index.draw(count)), np.array(p) * count).pvalue > 1e-6


def test_a_batch_made_in_strides_has_the_distribution_too():
    ids, offsets = PpsIndex([1, 1, 8, 8] + [0] * 50, seed=1).sample_many(9_000_000)
    masks = np.diff(np.concatenate([[0], np.cumsum(1 << ids)])[offsets])
    assert len(masks) == 9_000_000
    for start in (0, 4_150_000, 8_900_000):
        samples = [
            [id for id in range(4) if mask >> id & 1] for mask in masks[start : start + 100_000]
        ]
        assert subset_fit(samples, [1 / 18, 1 / 18, 8 / 18, 8 / 18]) > 1e-6


@pytest.mark.parametrize("dtype", ["u1", "i8", "f2", "f4", ">f8", "g", object])
def test_any_real_dtype_and_stride_is_read(dtype):
    weights = np.array([3, 9, 1, 9, 0], dtype)[::-2]
    assert PpsIndex(weights).probabilities().tolist() == [0, 0.25, 0.75]
    packed = np.zeros(3, [("flag", "u1"), ("weight", "f8"), ("id", "i8")])
    packed["weight"], packed["id"] = [1, 2, 5], [2, 1, 0]
    assert PpsIndex(packed["weight"])[packed["id"]].tolist() == [5, 2, 1]


def test_updates_by_scalars_arrays_slices_and_masks():
    index = PpsIndex(weight for weight in [1, 2, 3, 4])
    index[np.int32(0)] = np.float32(5)
    index[np.array([1, 2], np.uint8)] = 7
    index[index[:] == 4] = [1]
    assert index.extend([8, 9]).tolist() == [4, 5]
    del index[[1, 5]]
    assert (list(index), len(index), index.next_id, index.total_weight) == ([0, 2, 3, 4], 4, 6, 21)
    assert 1 not in index and 2 in index and -1 not in index and "a" not in index
    assert index.probabilities(scale=0.1, ids=[4, 0]).tolist() == pytest.approx([0.8, 0.5])
    assert index.probabilities(size=99).tolist() == [1, 0, 1, 1, 1, 0]


@pytest.mark.parametrize(
    ("statement", "kind", "cause"),
    [
        ("index[[0, 1]] = [5, -1]", ValueError, "element 1 cannot have weight -1"),
        ("index[[0, 1]] = [5]", ValueError, "2 ids but 1 weights"),
        ("index[[0, 9]] = 5", IndexError, "id 9"),
        ("index[-1] = 5", IndexError, "id -1"),
        ("index[[0.5]] = 5", TypeError, "whole numbers"),
        ("index[0] = '5'", TypeError, "real numbers"),
        ("index[0] = None", ValueError, "NaN"),
        ("index.extend([1, float('inf')])", ValueError, "element 3"),
        ("index.extend([1j])", TypeError, "complex"),
        ("index.extend([[1]])", ValueError, "one dimension"),
        ("del index[[0, 7]]", IndexError, "id 7"),
        ("index[2]", IndexError, "id 2"),
        ("index.sample(size=0)", ValueError, "above 0"),
        ("index.sample(size=1, scale=1)", TypeError, "not both"),
        ("index.draw(3, replace=False)", ValueError, "need 3"),
        ("index.draw(-1)", ValueError, "count"),
        ("index.draw(10**15)", MemoryError, "does not fit"),
        ("index.sample_many(10**15)", MemoryError, "does not fit"),
        ("type(index)().draw()", ValueError, "there are 0"),
    ],
)
def test_a_bad_call_raises_the_usual_exception_and_changes_nothing(statement, kind, cause):
    index = PpsIndex([1, 2])
    with pytest.raises(kind, match=cause):
        exec(statement)
    assert (index[:].tolist(), index.next_id) == ([1, 2], 2)


def test_a_map_is_a_mutable_mapping():
    keyed = PpsMap([("a", 1), ((1, 2), 3), (None, 0)], seed=1)
    assert isinstance(keyed, MutableMapping) and keyed == {"a": 1, (1, 2): 3, None: 0}
    del keyed["a"]
    keyed["b"] = 1
    with pytest.raises(ValueError, match="key 'd' cannot have weight -1"):
        keyed.update(c=1, d=-1)
    with pytest.raises(KeyError):
        del keyed["a"]
    assert repr(keyed) == "PpsMap({(1, 2): 3.0, None: 0.0, 'b': 1.0})"
    assert set(keyed.draw(2, replace=False)) == {(1, 2), "b"} and keyed.probabilities(
        keys=["b"]
    ) == {"b": 0.25}
    keyed.clear()
    assert keyed.total_weight == 0 and keyed.sample() == []


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]
)
@pytest.mark.parametrize(
    "kind", [PpsIndex, lambda weights, seed: PpsMap(enumerate(weights), seed=seed)]
)
def test_a_copy_goes_on_like_the_original(kind, duplicate):
    original = kind(range(1, 500), seed=1)
    for id in range(0, 400, 3):
        del original[id]
        original[id + 1] = len(original.sample(size=5))
    twin = duplicate(original)
    for sampler in (original, twin):
        sampler[3] = 800
    assert list(twin.sample_many(50, size=4)[0]) == list(original.sample_many(50, size=4)[0])
    twin[1] = 1e9
    assert original[1] < 100


def test_pickles_of_version_1_open_whole():
    """The fixture is what users have on disk: add new ones, never change it."""
    index, keyed = pickle.loads((FIXTURES / "v1.pickle").read_bytes())
    assert (list(index), index[index.ids()].tolist(), index.next_id) == ([0, 2], [2.5, 5e-324], 4)
    assert list(keyed.items()) == [("b", 0.1), (("c", 1), 7.0)]
    assert index.__getstate__()["generator"] == PpsIndex(seed=1).__getstate__()["generator"]


def test_a_damaged_pickle_is_refused():
    state = PpsIndex([1, 2]).__getstate__()
    claims_too_much = state["index"][:2] + b"\xff" * 5 + b"\x7f"
    for change in [{"version": 2}, {"index": state["index"][:-1]}, {"index": claims_too_much}]:
        with pytest.raises(ValueError, match=r"version 2|damaged"):
            object.__new__(PpsIndex).__setstate__(state | change)


@pytest.mark.parametrize("kind", [PpsIndex, lambda weights: PpsMap(enumerate(weights))])
def test_threads_never_see_half_an_update(kind):
    sampler, ids, seen = kind([1, 0] * 500), np.arange(1000), []

    def write():
        for turn in range(200):
            weights = (ids + turn) % 2
            if isinstance(sampler, PpsMap):
                sampler.update(zip(range(1000), weights.tolist(), strict=True))
            else:
                sampler[ids] = weights

    def read():
        seen.extend(len(set(np.asarray(sampler.draw(500)) % 2)) for _ in range(200))

    threads = [threading.Thread(target=work) for work in (write, read, read)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert seen == [1] * 400


def test_ids_and_keys_do_not_pass_for_weights():
    for container in (PpsIndex([5, 6]), PpsMap({0: 5, 1: 6})):
        with pytest.raises(TypeError, match="must be an array"):
            PpsIndex(container)


def test_the_least_and_the_largest_weight_follow_updates():
    index, keyed = PpsIndex([3.0, 0.0, 1.0]), PpsMap({"a": 3.0, "b": 0.0, "c": 1.0})
    assert (index.min_weight, index.max_weight) == (keyed.min_weight, keyed.max_weight) == (1, 3)
    del index[0], keyed["a"]
    assert (index.min_weight, index.max_weight) == (keyed.min_weight, keyed.max_weight) == (1, 1)
    assert PpsIndex([0.0]).max_weight is None


def test_insert_reuses_ids_alike_in_a_pickle_and_scale_all_is_all_or_nothing():
    index = PpsIndex([1, 2, 3, 1e300], seed=1)
    del index[2], index[0]
    for each in [pickle.loads(pickle.dumps(index)), index]:
        assert [each.insert(weight) for weight in [4, 6, 8]] == [0, 2, 4]
    towns = PpsMap(zip("abcde", index.weights(), strict=True))
    for each in [index, towns]:
        for factor in [1e10, -1, float("nan")]:
            with pytest.raises(ValueError, match="finite"):
                each.scale_all(factor)
        each.scale_all(0.5)
        assert np.asarray(each).tolist() == [2, 1, 3, 5e299, 4]
