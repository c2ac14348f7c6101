"""The transition matrices and state counts that the paper prints."""

import itertools
import math

import numpy as np
import pytest
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.interference import (
    IdleSamples,
    InterferenceClass,
    ScalableTrainer,
    full_chain,
    reduced_chain,
)
from gnuradio.tsma.simulation.paper.complexity import (
    EXAMPLE_WINDOW,
    EXAMPLES,
    complexities,
    unsorted_states,
)
from paper.product_chain import dense, product_matrix


def classes_of(*lengths):
    return [InterferenceClass(length, 0.1 * (3 + k), 1.0) for k, length in enumerate(lengths)]


def test_the_full_matrix_for_length_two():
    arrival = 1 - math.exp(-0.5 / 2)
    p, q = arrival / 2, (1 - arrival) / 2
    half = [
        [q, q, 0, 0, q, q, 0, 0],
        [0, 0, q, q, 0, 0, q, q],
        [p, p, 0, 0, p, p, 0, 0],
        [0, 0, p, p, 0, 0, p, p],
    ]
    built = full_chain([InterferenceClass(2, 0.5, 2.0)])
    np.testing.assert_allclose(product_matrix(built.chain), half + half)
    assert built.active[built.chain.level_of_state].tolist() == [[0], [1], [1], [2]]


def test_the_reduced_matrix_for_lengths_two_and_one():
    a, b = 1 - math.exp(-0.2 / 2), 1 - math.exp(-0.3 / 1)
    q1, q2, q3, q4, q5, q6 = np.array(
        [(1 - a) * (1 - b), (1 - a) * b, 1 - b, b, a * (1 - b), a * b]
    )
    small = [
        [q1, q1, q1, q1, 0, 0],
        [q2, q2, q2, q2, 0, 0],
        [0, 0, 0, 0, q3, q3],
        [0, 0, 0, 0, q4, q4],
        [q5, q5, q5, q5, 0, 0],
        [q6, q6, q6, q6, 0, 0],
    ]
    classes = [InterferenceClass(2, 0.2, 1.0), InterferenceClass(1, 0.3, 1.0)]
    np.testing.assert_allclose(
        product_matrix(reduced_chain(classes).chain), np.tile(small, (2, 2)) / 2
    )
    assert len(product_matrix(full_chain(classes).chain)) == 16


def test_the_scalable_matrix_is_the_counted_one_and_lacks_a_half_as_printed(rng):
    labels = np.repeat(rng.integers(3, size=4000), rng.integers(1, 4, 4000))
    counts = np.zeros((3, 3))
    np.add.at(counts, (labels[:-1], labels[1:]), 1)
    printed = np.tile((counts / counts.sum(axis=1, keepdims=True)).T, (2, 2))
    trainer = ScalableTrainer(3)
    trainer.update(IdleSamples(10.0 ** labels[None]))
    np.testing.assert_allclose(printed.sum(axis=0), 2)
    np.testing.assert_allclose(product_matrix(trainer.model().chain), printed / 2)


@pytest.mark.parametrize("build", [full_chain, reduced_chain])
@pytest.mark.parametrize("lengths", [(), (1,), (6,), (2, 4), (3, 1, 2)])
def test_chains_are_sparse_and_start_stationary(build, lengths):
    chain = build(classes_of(*lengths)).chain
    transitions = dense(chain)
    np.testing.assert_allclose(transitions.sum(axis=1), 1)
    np.testing.assert_allclose(chain.stationary @ transitions, chain.stationary)
    assert chain.stationary.sum() == pytest.approx(1)
    assert len(chain.sources) <= len(transitions) * 2 ** len(lengths)


@pytest.mark.parametrize("length", range(1, 7))
def test_state_counts_equal_an_enumeration(length):
    vectors = [
        vector
        for vector in itertools.product(range(length + 1), repeat=length)
        if len(set(vector) - {0}) == length - vector.count(0)
    ]
    assert unsorted_states(length) == len(vectors)
    sorted_states = len({tuple(sorted(vector)) for vector in vectors})
    assert len(full_chain(classes_of(length)).chain.stationary) == sorted_states == 2**length
    assert len(reduced_chain(classes_of(length)).chain.stationary) == length + 1


def test_the_printed_state_counts():
    assert unsorted_states(2) == 7
    assert unsorted_states(6) > 10_000
    assert all(1 - 2**length / unsorted_states(length) >= 0.42 for length in range(2, 20))


@pytest.mark.parametrize(
    ("detector", "digits", "printed"),
    [
        ("full", 2, (4.53e8, 4.75e14)),
        ("reduced", 1, (5.6e5, 6.3e6)),
        ("scalable", 1, (3.9e3, 1.1e4)),
    ],
)
def test_the_complexity_table(detector, digits, printed):
    costs = [complexities(*example, EXAMPLE_WINDOW)[detector] for example in EXAMPLES]
    assert tuple(float(f"{cost.leading_term:.{digits}e}") for cost in costs) == printed


def test_the_table_drops_terms_that_matter_for_the_scalable_detector():
    costs = [complexities(*example, EXAMPLE_WINDOW)["scalable"] for example in EXAMPLES]
    assert [cost.multiplications for cost in costs] == [36 * (1 + 6 + 108), 36 * (1 + 10 + 300)]


@pytest.mark.parametrize(
    ("build", "lengths", "message"),
    [
        (full_chain, (10, 10), "1048576 states.*`reduced` or `scalable`"),
        (full_chain, (100_000,), r"2\^100000 states"),
        (full_chain, (1,) * 12, "4096 states and 16777216 branches"),
        (reduced_chain, (200, 200), "40401 states.*`scalable`"),
    ],
)
def test_a_chain_too_large_is_refused_with_its_size(build, lengths, message):
    with pytest.raises(InputError, match=message):
        build(classes_of(*lengths))
