"""The wavelet, the choice of basis and the normal equations, against plain NumPy."""

import numpy as np
import pytest

from bmdsep.codec.bitstream.quantised import COLUMNS, LUMA, ROWS, layout
from bmdsep.codec.search.best_basis import best_basis
from bmdsep.codec.search.residual import ClipResidual
from bmdsep.codec.transforms.colour import from_rgb, to_rgb
from bmdsep.codec.transforms.packet_basis import pyramid
from bmdsep.codec.transforms.wavelet import ADJOINT, ANALYSE, AVERAGE, SYNTHESISE, transform


@pytest.mark.parametrize("size", [(1, 1), (1, 9), (4, 1), (5, 4), (16, 18), (13, 23)])
def test_the_four_transforms_fit_together(size):
    splits = pyramid(size).splits
    units = np.eye(size[0] * size[1]).reshape(-1, *size)
    analyse, synthesise, adjoint = (
        np.array([transform(unit, splits, mode).ravel() for unit in units]).T
        for mode in (ANALYSE, SYNTHESISE, ADJOINT)
    )
    np.testing.assert_allclose(synthesise @ analyse, np.eye(len(units)), atol=1e-5)
    np.testing.assert_allclose(adjoint, synthesise.T, atol=1e-5)
    weights = np.random.default_rng(0).uniform(0.5, 2, size)
    ratios = transform(weights, splits, AVERAGE).ravel() / (weights.ravel() @ synthesise**2)
    assert ratios.min() > 0.4 and ratios.max() < 4


def test_a_constant_has_only_its_lowest_band():
    basis = pyramid((30, 41))
    coefficients = transform(np.ones((30, 41)), basis.splits, ANALYSE)
    assert np.count_nonzero(np.abs(coefficients) > 1e-4) == basis.bands[0, 2:].prod()


def test_the_best_basis_suits_stripes():
    stripes = np.tile(np.random.default_rng(0).normal(0, 20, 64), (64, 1)).astype(np.float32)
    present = pyramid(stripes.shape)
    best, usual = (
        np.count_nonzero(np.abs(transform(stripes, basis.splits, ANALYSE)) > 0.5)
        for basis in (best_basis(stripes, np.ones_like(stripes), present), present)
    )
    assert best < usual / 3


def test_the_colour_axes_keep_errors():
    image = np.random.default_rng(0).normal(size=(3, 4, 5))
    np.testing.assert_allclose(np.square(from_rgb(image)).sum(0), np.square(image).sum(0), rtol=1e-5)
    np.testing.assert_allclose(to_rgb(from_rgb(image)), image, atol=1e-5)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("role", [ROWS, COLUMNS, LUMA])
def test_the_equations_give_the_squared_error(channels, role):
    rng, shape = np.random.default_rng(0), (35, channels, 37, 6)
    terms = [[rng.standard_normal(size, np.float32) for _, size in layout(shape)] for _ in range(3)]
    residual = ClipResidual(rng.integers(0, 3, shape, np.uint8), None)
    clip = residual.values[..., : shape[3]].copy()
    model = sum(np.einsum("cik,ji,jk->jcik", term[LUMA:], term[ROWS], term[COLUMNS]) for term in terms)
    expected = np.square(clip - model).sum(dtype=float)

    system = residual.equations(terms, role)
    error = np.square(clip).sum(dtype=float)
    for c, rhs in enumerate(system.rhs):
        factor = np.array([term[role + c] for term in terms], float)
        _, height, width = factor.shape
        error -= 2 * (rhs[..., :width] * factor).sum()
        for gram, s, t in zip(system.gram[:, :height, :width], *np.tril_indices(3), strict=True):
            error += (1 if s == t else 2) * (gram * factor[s] * factor[t]).sum()
    assert error == pytest.approx(expected, rel=1e-4)
    residual.add(terms, -1)
    assert residual.norms == pytest.approx((expected, expected), rel=1e-4)
