"""The trial that chooses a small video's quantiser."""

from types import SimpleNamespace

import numpy as np
import pytest

from bmdsep.io.display import Display
from bmdsep.io.write.fixed_quantiser import Encoding
from bmdsep.outputs.video import rate_control


@pytest.mark.parametrize(
    ("reached", "is_default", "expected"),
    [(34.3, True, 26), (34.1, True, 25), (32.5, True, 23), (45, True, 27), (36, False, 28), (45, False, 32)],
)
def test_a_trial_moves_the_quantiser_with_a_margin_and_not_far_up(monkeypatch, reached, is_default, expected):
    """A step is worth 0.8 dB, and the target is 34."""
    monkeypatch.setattr(rate_control, "encode", lambda *_: (frame for frame in ()))
    monkeypatch.setattr(rate_control, "measure", lambda *_: SimpleNamespace(moving=reached))
    composites, about = [SimpleNamespace(moving=np.ones(1, bool))] * 2, SimpleNamespace(shape=(1, 4, 4))
    compositing = SimpleNamespace(compose=lambda _: composites, about=about, psnr=34, is_default=is_default)
    assert (
        rate_control.by_trial(None, [[]], compositing, Encoding("h264", (4, 4), Display(), 26, 60))
        == expected
    )
