"""Seeds, copies and worker processes."""

import copy
import multiprocessing
import os
import pickle
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from dips_sampling import Graph, PpsIndex, PpsMap

FIXTURES = Path(__file__).parent / "fixtures"
COPIES = [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")


@pytest.fixture(params=["index", "map"])
def make(request):
    if request.param == "index":
        return lambda seed=None: PpsIndex(range(1000), seed=seed)
    return lambda seed=None: PpsMap(enumerate(range(1000)), seed=seed)


def stream(sampler):
    return (sampler.draw(), *map(int, sampler.draw(8)))


def in_child(work):
    """What `work` returns or raises in a forked process, which must not hang."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(20)
            try:
                outcome = work()
            except Exception as error:
                outcome = error
            os.write(writing, pickle.dumps(outcome))
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading, "rb") as pipe:
        outcome = pipe.read()
    assert os.waitpid(child, 0)[1] == 0, "the child hung"
    return pickle.loads(outcome)


@needs_fork
def test_forked_workers_differ_unless_there_is_a_seed(make):
    free, seeded = make(), make(1)
    found = [in_child(lambda: stream(free)) for _ in range(3)]
    found += in_child(lambda: [in_child(lambda: stream(free)) for _ in range(2)])
    assert len({*found, stream(free)}) == 6
    assert in_child(lambda: stream(seeded)) == stream(seeded) == stream(make(1))
    free.reseed(1), seeded.reseed()
    assert in_child(lambda: stream(free)) == stream(make(1))
    assert in_child(lambda: stream(seeded)) != stream(seeded)


def test_spawned_workers_differ_unless_there_is_a_seed(make):
    free, seeded = make(), make(1)
    draw = type(free).draw
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        found = pool.starmap(draw, [(free, 9), (free, 9), (seeded, 9), (seeded, 9)], chunksize=1)
    assert list(found[0]) != list(found[1])
    assert list(found[2]) == list(found[3]) == list(seeded.draw(9))


def test_copies_without_a_seed_differ(make):
    original = make()
    stored = pickle.dumps(original)
    copies = [duplicate(original) for duplicate in COPIES] + original.spawn(2)
    copies += [pickle.loads(stored), pickle.loads(stored)]
    copies += [it.copy() for it in copies]
    assert len({stream(it) for it in [original, *copies]}) == 15


def test_spawn_gives_independent_repeatable_streams(make):
    def streams(parent):
        children = parent.spawn(3) + parent.spawn(2)
        return [stream(it) for it in [parent, *children, *children[0].spawn(2)]]

    assert streams(make(1)) == streams(make(1)) and len(set(streams(make(1)))) == 8
    first, second = make(1).spawn(2)
    assert abs(np.corrcoef(first.draw(10_000), second.draw(10_000))[0, 1]) < 0.05
    first[5] = 0
    assert second[5] == 5 and stream(second.copy()) == stream(second)


def test_a_seed_may_be_one_of_numpy(make):
    for seed in (np.random.default_rng, np.random.MT19937, np.random.SeedSequence, np.uint8):
        assert stream(make(seed(1))) == stream(make(seed(1))) != stream(make(seed(2)))
    rng = np.random.default_rng(1)
    assert stream(make(rng)) != stream(make(rng))
    assert len({stream(make(child)) for child in np.random.SeedSequence(1).spawn(3)}) == 3
    graph = Graph.from_arrays([1, 2], [3, 3])
    assert graph.spread([1], seed=np.random.PCG64(1)) == graph.spread([1], seed=np.random.PCG64(1))
    with pytest.raises(TypeError, match="SeedSequence, not float"):
        make(1.0)


@pytest.mark.parametrize("duplicate", COPIES[:2])
def test_a_copy_leaves_the_later_samples_of_the_original_alone(make, duplicate):
    copied, untouched = make(1), make(1)
    for sampler in (copied, untouched):
        for id in range(0, 900, 3):
            del sampler[id]
            sampler[id + 1] = sampler.draw()
    duplicate(copied)
    assert list(copied.sample(size=50)) == list(untouched.sample(size=50))


def test_pickles_of_version_3_open_whole():
    """The fixture is what users have on disk: add new ones, never change it."""
    first, second = (pickle.loads((FIXTURES / "v3.pickle").read_bytes()) for _ in range(2))
    free, seeded, keyed = first
    assert free.weights().tolist() == seeded.weights().tolist() == [2.5, 0, 1, 0]
    assert list(free) == [0, 2] and list(keyed.items()) == [("b", 3), (("c", 1), 7)]
    assert seeded.__getstate__()["generator"] == PpsIndex(seed=1).__getstate__()["generator"]
    for at in (0, 2):
        assert list(first[at].draw(200)) != list(second[at].draw(200))


def busy_index():
    index, ids = PpsIndex(np.ones(100_000)), np.arange(50_000)

    def work():
        index[ids] = index.draw(50_000) + 1

    return work, lambda: len(index.draw(5)) == 5


def busy_map():
    keyed = PpsMap(dict.fromkeys(range(5000), 1))

    def work():
        keyed.update(dict.fromkeys(keyed.draw(5000), 2))

    return work, lambda: keyed[keyed.draw()] in (1, 2)


def busy_graph(call):
    graph = Graph.from_arrays(np.arange(5000), np.arange(5000) + 1)

    def use():
        graph.insert_arc(-1, 0)
        return graph.spread([-1], simulations=2).spread == 5002

    return lambda: call(graph), use


@needs_fork
@pytest.mark.parametrize(
    "start",
    [
        busy_index,
        busy_map,
        lambda: busy_graph(lambda it: it.insert_arcs(np.arange(5000), np.arange(5000) + 1)),
        lambda: busy_graph(lambda it: it.spread([0], simulations=200)),
        lambda: busy_graph(lambda it: it.select_seeds(1, keep=True, seed=np.random.default_rng())),
    ],
)
def test_a_fork_beside_a_busy_thread_works_or_raises(start):
    (work, use), stop = start(), threading.Event()

    def repeat():
        while not stop.is_set():
            work()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        for _ in range(15):
            time.sleep(0.003)
            outcome = in_child(use)
            assert outcome is True or (isinstance(outcome, RuntimeError) and "fork" in str(outcome))
    finally:
        stop.set()
        thread.join()
    assert in_child(use) is True


@needs_fork
def test_a_fork_beside_a_loop_of_single_steps_works(make):
    sampler, stop = make(), threading.Event()

    def repeat():
        while not stop.is_set():
            sampler[sampler.draw()] = 5.0

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        found = [in_child(lambda: stream(sampler)) for _ in range(10)]
    finally:
        stop.set()
        thread.join()
    assert len(set(found)) == 10 and all(isinstance(it, tuple) for it in found)


class Buffer(PpsIndex):
    pass


class Tagged(PpsMap):
    pass


class Network(Graph):
    pass


@pytest.mark.parametrize("kind", [Buffer, Tagged, Network])
def test_a_pickle_keeps_what_a_subclass_adds(kind):
    original = kind()
    original.alpha = 0.6
    loaded = pickle.loads(pickle.dumps(original))
    assert type(loaded) is kind and loaded.alpha == 0.6
