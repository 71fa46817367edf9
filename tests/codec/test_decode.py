"""The decoder follows the documented format, and survives any bytes."""

import os
import subprocess
import sys
import zlib
from dataclasses import replace

import numpy as np
import pytest

from bmdsep.codec import CodecError, decode
from bmdsep.codec.bitstream import syntax
from bmdsep.codec.bitstream.quantised import STEPS, Quantised, layout
from bmdsep.codec.transforms.motion_compensation import FASTEST, Flow, knots
from bmdsep.codec.transforms.packet_basis import KEEP, Basis, following, pyramid
from bmdsep.compute.threads import limit_threads
from tests.codec import reference
from tests.codec.clips import encoded, scene
from tests.support import ROOT

PARTS = ("all", "background", "foreground")
SHAPE = scene().shape


def random_terms(shape, rank, seed):
    """Planes of all kinds: empty or not, any tree, and levels of any size."""
    rng = np.random.default_rng(seed)

    def choose(band):
        axes = reference.splittable(band)
        return int(rng.choice(axes)) if axes and rng.random() < 0.75 else KEEP

    def plane(size):
        levels = rng.standard_cauchy(size) * (rng.random(size) < rng.choice([0, 0.05, 0.5, 1, 1]))
        step = float(rng.choice(STEPS[600:680]))
        return Quantised(levels.clip(-1e6, 1e6).astype(np.int32), step, Basis.grow(size, choose))

    return [[plane(size) for _, size in layout(shape)] for _ in range(rank)]


def agree(data, shape):
    decoded, expected = decode(data, shape), reference.decode(data, shape)
    for part in PARTS:
        np.testing.assert_array_equal(decoded.render(part), expected[part], strict=True)


def mutations(data, count, seed):
    rng = np.random.default_rng(seed)
    for index in range(count):
        changed, at = bytearray(data), int(rng.integers(len(data)))
        match index % 5:
            case 0:
                changed[at] ^= 1 << rng.integers(8)
            case 1:
                del changed[at:]
            case 2:
                del changed[at]
            case 3:
                changed[at:at] = rng.bytes(int(rng.integers(1, 2000)))
            case 4:
                changed[at:] = bytes([rng.choice([0, 255])]) * (len(data) - at + 1)
        yield bytes(changed)


@pytest.mark.parametrize("channels", [1, 3])
def test_the_documented_decoder_gives_the_same_frames(channels):
    agree(encoded(channels, 32).data, scene(channels=channels).shape)


@pytest.mark.parametrize("shape", [(1, 1, 1, 1), (3, 3, 4, 5), (17, 1, 2, 33), (9, 3, 20, 13)])
def test_any_planes_come_back(shape):
    terms = random_terms(shape, 4, sum(shape))
    data = syntax.write(terms, shape)
    agree(data, shape)
    for written, read in zip(terms, syntax.read(data, shape), strict=True):
        for one, other in zip(written, read, strict=True):
            np.testing.assert_array_equal(one.values(), other.values())


@pytest.mark.parametrize(
    ("shape", "doublings"), [((5, 1, 2, 3), 0), ((37, 1, 19, 35), 0), ((18, 3, 9, 41), 1)]
)
def test_planes_that_follow_any_flow_come_back(shape, doublings):
    rng, terms = np.random.default_rng(doublings), random_terms(shape, 3, sum(shape))
    for role, size in layout(shape)[:2]:
        flow = Flow(
            size, rng.integers(-FASTEST, FASTEST + 1, knots(size, doublings)) // (1 + 5 * role), doublings
        )
        for term, depth in zip(terms, (4, 0, 1), strict=True):
            levels = rng.integers(-3, 4, size, np.int32)
            term[role] = replace(term[role], levels=levels, basis=following(flow, depth))
    data = syntax.write(terms, shape)
    assert data[0] == 2
    agree(data, shape)
    for written, read in zip(terms, syntax.read(data, shape), strict=True):
        np.testing.assert_array_equal(written[0].values(), read[0].values())


def test_no_probability_is_near_a_tie():
    chances = 65536 / (1 + 2 ** (-np.arange(-480, 481) / 32))
    assert np.abs(chances % 1 - 0.5).min() > 1e-4


def test_a_processor_without_vectors_or_fused_multiplies_gives_the_same_bits(tmp_path):
    shape, data = scene(channels=3).shape, encoded(3, 32).data
    script = (
        "import sys, zlib; from bmdsep.codec import decode;"
        f"print(zlib.crc32(decode(sys.stdin.buffer.read(), {shape}).render('foreground')))"
    )
    env = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_OPT": "1"}
    output = subprocess.check_output([sys.executable, "-c", script], input=data, env=env, cwd=ROOT)
    assert int(output) == zlib.crc32(decode(data, shape).render("foreground"))


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("frames", [slice(5, 9), slice(None, None, -7), slice(20, 99), slice(3, 3)])
def test_any_frames_on_one_thread(part, frames):
    decoded = decode(encoded().data, SHAPE)
    expected = decoded.render(part)[frames]
    with limit_threads(1):
        np.testing.assert_array_equal(decoded.render(part, frames), expected, strict=True)


@pytest.mark.parametrize("channels", [1, 3])
def test_the_terms_multiply_to_the_frames(channels):
    decoded = decode(encoded(channels, 32).data, scene(channels=channels).shape)
    product = np.einsum("ctik,ctji,ctjk->jcik", *decoded.terms.arrays)
    assert product.dtype == np.float32
    assert np.abs(product.clip(0, 255) - decoded.render()).max() < 0.501


def test_damage_is_refused():
    for data in [b"", *mutations(encoded().data, 500, 0)]:
        with pytest.raises(CodecError):
            decode(data, SHAPE)


@pytest.mark.parametrize(
    "shape",
    [(24, 1, 38, 27), (25, 1, 27, 38), (24, 2, 27, 38), (0, 1, 27, 38), (24, 1, 27), (2**70, 1, 1, 1)],
)
def test_another_shape_is_refused(shape):
    with pytest.raises(CodecError):
        decode(encoded().data, shape)


@pytest.mark.parametrize("channels", [1, 3])
def test_damage_under_a_repaired_checksum_is_refused_or_finite(channels):
    shape, refused = scene(channels=channels).shape, 0
    for body in mutations(encoded(channels, 32).data[:-4], 150, channels):
        try:
            decoded = decode(reference.sealed(body, shape), shape)
        except CodecError:
            refused += 1
        else:
            assert decoded.render().shape == shape and np.isfinite(decoded.render("foreground")).all()
    assert refused > 135


@pytest.mark.parametrize(
    ("start", "saying"), [(b"\3\1", "version 3"), (b"\1\0", "0 terms"), (b"\1\201", "129")]
)
def test_a_bad_header_is_named(start, saying):
    with pytest.raises(CodecError, match=saying):
        decode(reference.sealed(start + encoded().data[2:-4], SHAPE), SHAPE)


def test_factors_that_would_overflow_are_refused():
    term = [Quantised(np.full(size, 2**24, np.int32), STEPS[-1], pyramid(size)) for _, size in layout(SHAPE)]
    with pytest.raises(CodecError, match="out of range"):
        decode(syntax.write([term], SHAPE), SHAPE)
