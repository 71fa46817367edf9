import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import bmdsep
from tests.codec.reference import sealed
from tests.support import ROOT, clip, mean_error

pytestmark = pytest.mark.usefixtures("here")
KEPT = ROOT / "tests/factor_files"


def rewrite(path, meta=None, **arrays):
    with np.load(KEPT / "v1_exact.npz") as file:
        entries = dict(file)
    entries["meta"] = np.array(json.dumps(json.loads(str(entries["meta"])) | (meta or {})))
    np.savez(path, **{name: array for name, array in (entries | arrays).items() if array is not None})


@pytest.mark.parametrize(
    "name",
    ["v1_exact", "v1_exact_segments", "v1_compressed", "v1_compressed_colour", "v2_exact", "v2_compressed"],
)
def test_files_of_every_released_version_open_whole(name):
    """These files are never made again. Beside each is what it decoded to when it was written."""
    frames = bmdsep.load(KEPT / f"{name}.npz").reconstruct()
    np.testing.assert_allclose(frames, np.load(KEPT / f"{name}_frames.npy"), atol=1e-3 * ("exact" in name))


def test_each_segment_of_version_2_has_its_own_count_of_background_terms():
    with np.load(KEPT / "v2_exact.npz") as file:
        terms = [np.einsum("itk,ijt,tjk->tjik", *(file[f"{name}_{n}"] for name in "ABC")) for n in range(2)]
    factors = bmdsep.load(KEPT / "v2_exact.npz")
    for part, first, second in (
        ("background", terms[0][:2].sum(0), terms[1][0]),
        ("foreground", terms[0][2], terms[1][1]),
    ):
        np.testing.assert_allclose(factors.reconstruct(part=part), np.concatenate([first, second]), atol=1e-3)


def test_a_damaged_stream_with_flows_is_refused_in_one_line(cli):
    """The archive's checksum and the stream's are both right, so the decoder itself must notice."""
    with np.load(KEPT / "v2_compressed.npz") as file:
        meta, body = file["meta"], file["S_0"].tobytes()[:-4]
    assert body[0] == 2
    for damaged in body[: len(body) // 2], body[:90] + body[99:], b"\1" + body[1:]:
        np.savez("a.npz", meta=meta, S_0=np.frombuffer(sealed(damaged, (17, 1, 33, 36)), np.uint8))
        cli.refuses("reconstruct a.npz -o a.npy", saying=["a.npz", "damaged"])


def test_the_layout_of_an_exact_file(cli):
    np.save("a.npy", frames := clip(10, colour=True))
    cli.report("decompose a.npy --rank 2 --fps 12.5")
    with np.load("a.npz") as file:
        meta, factors = json.loads(str(file["meta"])), [file[name] for name in "ABC"]
    assert [factor.shape for factor in factors] == [(48, 2, 64, 3), (48, 10, 2, 3), (2, 10, 64, 3)]
    assert {factor.dtype.name for factor in factors} == {"float32"}
    assert mean_error(np.einsum("itkc,ijtc,tjkc->jikc", *factors), frames) < 1
    assert (meta["version"], meta["shape"], meta["fps"], meta["pixel_range"]) == (
        1,
        [10, 48, 64, 3],
        "25/2",
        [0, 255],
    )


def test_segments_have_no_bare_a(cli):
    np.save("a.npy", frames := clip(10))
    cli.report("decompose a.npy --rank 2 --segment 4")
    with np.load("a.npz") as file:
        assert set(file) == {"meta", *(f"{name}_{n}" for name in "ABC" for n in range(3))}
    factors = bmdsep.load("a.npz")
    assert [segment.B.shape[1] for segment in factors.segments] == [4, 4, 2]
    assert mean_error(factors.reconstruct(start=3, frames=6), frames[3:9]) < 1
    with pytest.raises(bmdsep.BmdsepError, match="segments"):
        _ = factors.A


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"meta": {"version": 99}}, "Upgrade"),
        ({"meta": {"shape": [6, 10**5, 10**5]}}, "limit"),
        ({"meta": {"shape": [10**9, 8, 10], "segments": [{"frames": 10**9, "rank": 2}]}}, "limits"),
        ({"meta": {"segments": [{"frames": 6, "rank": 10**4}]}}, "limits"),
        ({"meta": {"segments": [{"frames": 5, "rank": 2}]}}, "damaged"),
        ({"meta": {"version": 2, "segments": [{"frames": 6, "rank": 2, "background": 3}]}}, "damaged"),
        ({"meta": {"segments": []}}, "damaged"),
        ({"meta": {"fps": "0"}}, "damaged"),
        ({"meta": {"pixel_range": [0, 0]}}, "damaged"),
        ({"B": None}, "lacks B"),
        ({"A": np.zeros((8, 3, 10), np.float32)}, "does not fit"),
        ({"A": np.full((8, 2, 10), np.nan, np.float32)}, "NaN"),
        ({"A": np.array([{}], object)}, "damaged"),
    ],
)
def test_unusable_files_are_refused(cli, change, cause):
    rewrite("a.npz", **change)
    cli.refuses("reconstruct a.npz -o a.mkv", saying=["a.npz", cause])
    cli.refuses("info a.npz", saying=["a.npz", cause])


@pytest.mark.parametrize("name", ["v1_exact_segments", "v1_compressed"])
def test_a_mutated_file_is_an_error_or_gives_the_same_frames(name):
    whole, frames = (KEPT / f"{name}.npz").read_bytes(), bmdsep.load(KEPT / f"{name}.npz").reconstruct()
    rng, refused = np.random.default_rng(0), 0
    for trial in range(400):
        content, place = bytearray(whole), rng.integers(len(whole))
        content[place] ^= 1 << int(rng.integers(8))
        Path("a.npz").write_bytes(content[:place] if trial % 4 == 0 else content)
        try:
            np.testing.assert_array_equal(bmdsep.load("a.npz").reconstruct(), frames)
        except bmdsep.BmdsepError as error:
            refused += "a.npz" in str(error)
    assert refused > 300


@pytest.mark.parametrize(("command", "entry"), [("decompose --rank 2", "A_0.npy"), ("compress", "S_0.npy")])
def test_only_the_segments_that_are_needed_are_read(cli, command, entry):
    np.save("a.npy", clip(12))
    cli.report(f"{command} a.npy --segment 4")
    frames = bmdsep.load("a.npz").reconstruct()
    with zipfile.ZipFile("a.npz") as archive:
        place = archive.getinfo(entry).header_offset + archive.getinfo(entry).compress_size
    content = bytearray(Path("a.npz").read_bytes())
    content[place] ^= 255
    Path("a.npz").write_bytes(content)
    cli.report("reconstruct a.npz -o part.npy --start 5 --frames 5")
    np.testing.assert_array_equal(np.load("part.npy"), frames[5:10])
    cli.refuses("reconstruct a.npz -o all.npy", saying=["a.npz", "damaged"])
