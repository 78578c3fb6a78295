"""Each way of multiplying by a network's matrix, on both sides of the size at which it starts."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kurasync as ks
from reference import pairwise_force, pairwise_run

KINDS = {
    "directed": lambda a: a - 0.3,
    "symmetric": lambda a: a + a.T - 0.6,
    "zeros and ones": lambda a: 1.0 * (a < 0.5),
    "ones": lambda a: 0 * a + 1,
    "sparse": lambda a: a * (a < 0.05),
    "sparse ones": lambda a: 1.0 * (a < 0.05),
}


def system(kind, n):
    rng = np.random.default_rng(n)
    return KINDS[kind](rng.random((n, n))), rng.normal(size=n), rng.uniform(-4, 4, n)


@pytest.mark.parametrize("kind", ["directed", "symmetric", "zeros and ones", "ones"])
def test_a_dense_product_is_the_pairwise_sum(simd, kind):
    for n in (*range(197, 234), *range(297, 318), 1024, 1025, 1033):
        matrix, omega, theta = system(kind, n)
        found = ks.velocity(omega, 2, theta, network=ks.Network(matrix), lag=0.3)
        assert_allclose(found, pairwise_force(omega, 2, theta, matrix / n, 0.3), 0, 2e-14)


@pytest.mark.parametrize("kind", ["symmetric", "zeros and ones"])
def test_threads_change_no_bit_of_a_dense_product(kind):
    matrix, omega, theta = system(kind, 2100)
    run = partial(ks.simulate, omega, 2, 0.05, theta0=theta, network=ks.Network(matrix))
    assert_array_equal(run(threads=1, t_eval=[0]).final, run(threads=2, t_eval=[0]).final)


@pytest.mark.parametrize("members", [31, 32, 37])
@pytest.mark.parametrize("n", [64, 65, 101])
@pytest.mark.parametrize("kind", KINDS)
def test_a_batch_on_a_network_equals_its_members(simd, kind, n, members):
    matrix, omega, theta = system(kind, n)
    couplings, network = np.linspace(1, 4, members), ks.Network(matrix)
    run = partial(ks.simulate, omega, couplings, 1, theta0=theta, network=network, tol=1e-11)
    whole = run(t_eval=[1], threads=1)
    expected = pairwise_run(omega, 4, theta, [1], matrix / n)[0]
    assert_allclose(whole.final[-1], expected, 0, 1e-9)
    with ThreadPoolExecutor(3) as pool:
        assert_array_equal(run(t_eval=[1], executor=pool).final, whole.final)


def test_large_members_keep_their_own_networks():
    (first, omega, theta), second = system("sparse", 80), system("directed", 80)[0]
    run = partial(ks.simulate, omega, np.linspace(1, 4, 33), 1, theta0=theta, t_eval=[1])
    networks = [first, 2 * first, second]
    assert_array_equal(
        run(over={"network": networks}).final, [run(network=a).final for a in networks]
    )
