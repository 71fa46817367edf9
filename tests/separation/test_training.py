"""The script that makes the network's weights."""

import numpy as np
import pytest

from bmdsep.separation.masks.cues import CUES
from bmdsep.separation.masks.network import trained
from tests.support import ROOT


@pytest.fixture(autouse=True)
def _training_folder(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "training")


def test_the_gradient_is_the_slope_of_the_loss(monkeypatch):
    import gradients

    monkeypatch.setattr(gradients, "SHADOW_WEIGHT", 0)  # The loss that is reported is the subject's alone.
    rng, matrices = np.random.default_rng(0), [gradients.as_matrix(w) / 2 for w in trained()]
    cues, labels = rng.random((CUES, 32, 48), np.float32), rng.integers(0, 2, (2, 32, 48)).astype(np.float32)
    labels[:, 8:] = 0

    def loss_and_gradient(values):
        weights, sums = [gradients.as_groups(m) for m in values], [np.zeros_like(m) for m in values]
        return gradients.add_gradient(weights, gradients.mirrored(weights), cues, labels, sums), sums

    for n, slope in enumerate(loss_and_gradient(matrices)[1]):
        step = 0.003 * slope / np.linalg.norm(slope)
        low, high = (
            loss_and_gradient([*matrices[:n], matrices[n] + s, *matrices[n + 1 :]])[0] for s in (-step, step)
        )
        assert (high - low) / 2 == pytest.approx((slope * step).sum(), rel=0.1)


def test_the_weights_fit_the_cues_of_generated_clips():
    """This fails when the cues or the layers change and the network is not trained again."""
    from examples import UNIT, examples, film
    from textures import Dice

    from bmdsep.separation.masks.feature_maps import images
    from bmdsep.separation.masks.network import blank_sheets, run

    hits = either = 0
    for example in np.concatenate([examples(film(10**6 + seed), Dice(seed)) for seed in range(6)]):
        sheets, shape = blank_sheets(*example.shape[1:]), example.shape[1:]
        images(sheets[0], *shape)[:] = example[:CUES] / UNIT
        found, truth = images(run(trained(), sheets, *shape), *shape)[0] > 0, example[CUES] > UNIT / 2
        hits, either = hits + (found & truth).sum(), either + (found | truth).sum()
    assert hits / either > 0.7
