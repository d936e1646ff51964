"""An index and a map beside NumPy: as arrays, and with its scalars."""

import copy
import gc
import pickle
import weakref

import numpy as np
import pytest

from dips_sampling import Graph, PpsIndex, PpsMap


def test_numpy_sees_the_weights():
    index, keyed = PpsIndex([0.5, 9, 0.25, 7]), PpsMap({5: 9, 6: 0.5, 7: 0.25})
    del index[1], index[3], keyed[5]
    keyed[8] = 0
    for weights in (index.weights(), index[:], np.asarray(index), np.array(index, "f4")):
        assert weights.tolist() == [0.5, 0, 0.25, 0]
    assert np.asarray(keyed).tolist() == [0.5, 0.25, 0]
    assert (np.max(index), np.sum(index)) == (np.max(keyed), np.sum(keyed)) == (0.5, 0.75)
    assert list(index) == [0, 2] and np.asarray(PpsIndex()).shape == np.shape(PpsMap()) == (0,)


def test_slices_and_masks_pass_over_removed_ids():
    index = PpsIndex([1, 2, 3, 4])
    del index[1]
    index[:] *= 2
    assert list(index) == [0, 2, 3] and index[::-1].tolist() == [8, 6, 0, 2]
    assert index[index[:] < 3].tolist() == [2, 0]
    assert index.probabilities(ids=index[:] < 3).tolist() == [0.125, 0]
    with pytest.raises(IndexError, match="id 1"):
        index[[0, 1]]
    with pytest.raises(ValueError, match="4 ids but 2 weights"):
        index[:] = [0, 0]
    del index[index[:] < 3]
    assert list(index) == [2, 3]
    index[:2] = [5, 0]
    assert list(index) == [0, 2, 3]


@pytest.mark.parametrize("wrong", [PpsIndex([5, 6]), PpsMap({0: 5, 1: 6}), {0: 5, 1: 6}, {0, 1}])
@pytest.mark.parametrize(
    "statement",
    [
        "PpsIndex(wrong)",
        "index.extend(wrong)",
        "index[:] = wrong",
        "index[wrong]",
        "index[wrong] = 3",
        "del index[wrong]",
        "index.probabilities(ids=wrong)",
        "Graph.from_arrays([1, 2], [3, 3], weights=wrong)",
        "Graph.from_arrays([1, 2], [3, 3], probabilities=wrong)",
        "Graph.from_arrays(wrong, [3, 3])",
        "graph.insert_arcs([1, 2], [3, 3], wrong)",
        "graph.remove_arcs([2, 2], wrong)",
        "graph.sample_in_neighbors(wrong)",
    ],
)
def test_a_container_is_never_taken_for_its_ids_or_keys(statement, wrong):
    index, graph = PpsIndex([1, 2]), Graph.from_arrays([2, 2], [0, 1])
    with pytest.raises(TypeError, match="must be an array"):
        exec(statement)
    assert (index[:].tolist(), graph.arc_count) == ([1, 2], 2)


def test_views_of_a_mapping_are_arrays():
    index, new = PpsIndex([1, 2, 3]), {2: 7, 0: 8}
    index[new.keys()] = new.values()
    assert index[:].tolist() == [8, 2, 7]


@pytest.mark.parametrize("sampler", [PpsIndex([1, 2]), PpsMap({0: 1, 1: 2})])
def test_scalars_of_any_real_type(sampler):
    for kind in (int, bool, float, np.float16, np.float32, np.longdouble, np.uint64, np.bool_):
        sampler[np.uint8(1)] = 0
        sampler[np.int64(1)] = kind(1)
        assert sampler[np.int16(1)] == 1
    sampler[1] = 2**70
    for bad in (np.float32("nan"), -1, np.int8(-1), np.complex64(1), np.str_("1")):
        with pytest.raises((TypeError, ValueError), match="weight"):
            sampler[1] = bad
    with pytest.raises(LookupError):
        sampler[2**70]
    assert sampler[1] == 2**70 and type(sampler.draw()) is int


def test_a_drawn_key_that_is_gone_is_not_found():
    for key in ("a", None):
        keyed = PpsMap({key: 1})
        del keyed[keyed.draw()]
        assert keyed.get(key) is None and keyed.get(None) is None
        keyed[None] = 2
        keyed["b"] = 3
        assert keyed == {None: 2, "b": 3} and keyed.total_weight == 5


class Tagged(PpsMap):
    def __setitem__(self, key, weight):
        super().__setitem__(key, 2 * weight)


class Agent:
    pass


def test_subclasses_and_keys_that_refer_to_their_map():
    keyed, agent = Tagged(), Agent()
    keyed.tags, agent.home = ["a"], keyed
    keyed.update({agent: 1})
    shallow, deep = copy.copy(keyed), copy.deepcopy(keyed)
    assert type(deep) is Tagged and deep.tags == ["a"] and deep.tags is not keyed.tags
    assert shallow.tags is keyed.tags and shallow[agent] == 2 and deep.draw().home is deep
    alive = weakref.ref(deep)
    del deep
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_every_protocol_of_pickle(protocol):
    objects = PpsIndex([1, 2]), PpsMap({"a": 1}), Graph.from_arrays([1], [2])
    assert repr(pickle.loads(pickle.dumps(objects, protocol))) == repr(objects)
