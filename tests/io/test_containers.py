"""HDF5, .npz and MATLAB files, and arrays with more axes."""

import io
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import bmdsep
from bmdsep.io.read.arrays import array_stream
from bmdsep.io.read.opening import open_clip
from bmdsep.settings.reading import Reading
from tests.support import clip

pytestmark = pytest.mark.usefixtures("here")
GRAY, OTHER, COLOUR = clip(12, 16, 24), clip(12, 16, 24, seed=1), clip(12, 16, 24, colour=True)


def hdf5(name, arrays, **options):
    with h5py.File(name, "w", userblock_size=512 * name.endswith(".mat")) as file:
        for key, array in arrays.items():
            file.create_dataset(key, data=array, **options)


SAVERS = {
    "a.h5": hdf5,
    "chunked.h5": lambda name, arrays: hdf5(name, arrays, chunks=True, compression="gzip"),
    "a.npz": lambda name, arrays: np.savez(name, **arrays),
    "deflated.npz": lambda name, arrays: np.savez_compressed(name, **arrays),
    "v7.mat": savemat,
    "v73.mat": lambda name, arrays: hdf5(name, {key: array.T for key, array in arrays.items()}, chunks=True),
}


def assert_reads(source, frames, /, **options):
    video = bmdsep.read_video(source, strict=True, **options)
    np.testing.assert_array_equal(video.frames, frames, strict=True)
    return video


@pytest.mark.parametrize("name", SAVERS)
def test_the_one_clip_is_found_and_several_are_listed(cli, name, monkeypatch):
    monkeypatch.setattr(array_stream, "_BLOCK_BYTES", 2000)
    for frames in GRAY, COLOUR, np.asfortranarray(GRAY / np.float32(255)):
        SAVERS[name](name, {"mean": GRAY[0], "times": np.arange(12.0), "movie": frames})
        assert_reads(name, frames)
        assert_reads(name, frames[1:11:3], start=1, end=11, step=3)
    SAVERS[name](name, {"raw": GRAY, "registered": OTHER})
    cli.refuses("info", name, saying=[name, "raw, registered", "--select name=raw"])
    cli.refuses("info --select name=other", name, saying=["raw, registered"])
    assert_reads(name, OTHER, select={"name": "registered"})


@pytest.mark.parametrize("name", SAVERS)
def test_a_container_that_is_cut_or_holds_no_pixels(cli, name):
    SAVERS[name](name, {"movie": GRAY})
    Path(name).write_bytes(Path(name).read_bytes()[:-600])
    cli.refuses("separate -o out", name, saying=[name])
    SAVERS[name](name, {"times": np.arange(12.0)})
    cli.refuses("separate -o out", name, saying=[name, "no array"])


@pytest.mark.parametrize("axis", [0, 1, 3])
@pytest.mark.parametrize("name", ["a.h5", "a.npz"])
def test_an_array_of_two_channels_needs_a_choice(cli, name, axis):
    SAVERS[name](name, {"movie": np.stack([GRAY, OTHER], axis)})
    cli.refuses("info", name, saying=["2 channels", "--select c=0", "--axes"])
    assert_reads(name, OTHER, select="c=1")
    assert_reads(name, OTHER, select="z=1")


def test_hdf5_labels_and_rate():
    hdf5("a.h5", {"run/movie": np.stack([GRAY, OTHER], 1).transpose(2, 3, 1, 0)})
    with h5py.File("a.h5", "r+") as file:
        file["run/movie"].attrs.update(axes="YXZT", fps=12.5)
    assert assert_reads("a.h5", OTHER, select={"name": "/run/movie", "z": 1}).fps == 12.5


def test_hdf5_frames_that_were_never_written_are_not_invented(cli):
    def declare(count, written):
        with h5py.File("a.h5", "w") as file:
            file.create_dataset("movie", (count, 16, 24), "u1", chunks=(2, 16, 24))[:written] = GRAY[:written]

    declare(10**6, 12)
    video = bmdsep.read_video("a.h5")
    np.testing.assert_array_equal(video.frames, GRAY)
    assert "holds 12" in video.warnings[0]
    for count, written, cause in (10**12, 2, "limit"), (10**6, 0, "holds nothing"):
        declare(count, written)
        cli.refuses("info a.h5", saying=["a.h5", cause])


def test_hdf5_links_are_not_followed(cli):
    hdf5("secret.h5", {"movie": GRAY})
    GRAY.tofile("secret.raw")
    layout = h5py.VirtualLayout(GRAY.shape, "u1")
    layout[:] = h5py.VirtualSource("../secret.h5", "movie", GRAY.shape)
    Path("in").mkdir()
    with h5py.File("in/a.h5", "w") as a, h5py.File("in/b.h5", "w") as b, h5py.File("in/c.h5", "w") as c:
        a["movie"], a["soft"], a["loop"] = (
            h5py.ExternalLink("../secret.h5", "movie"),
            h5py.SoftLink("/movie"),
            a,
        )
        b.create_virtual_dataset("movie", layout)
        c.create_dataset("movie", GRAY.shape, "u1", external=[(Path("secret.raw").absolute(), 0, GRAY.size)])
    for name, cause in ("a", "no array"), ("b", "other files"), ("c", "other files"):
        cli.refuses(f"info in/{name}.h5", saying=[cause])


def test_an_npz_is_not_unpickled_or_believed(cli):
    np.savez("a.npz", notes=np.array([[[{}] * 2] * 2] * 2), movie=GRAY)
    assert_reads("a.npz", GRAY)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "u1", "fortran_order": False, "shape": (10**7, 99, 99)}
    )
    with zipfile.ZipFile("b.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("movie.npy", header.getvalue())
    cli.refuses("info b.npz", saying=["b.npz", "does not hold"])


@pytest.mark.parametrize("name", ["v7.mat", "v73.mat"])
def test_matlabs_own_orders(name):
    SAVERS[name](name, {"movie": GRAY.transpose(1, 2, 0)})
    assert "height, width, frames" in assert_reads(name, GRAY).warnings[0]
    SAVERS[name](name, {"movie": COLOUR.transpose(1, 2, 3, 0)})
    assert_reads(name, COLOUR)
    SAVERS[name](name, {"movie": np.stack([GRAY, OTHER]).transpose(2, 3, 0, 1)})
    assert_reads(name, OTHER, select="c=1")


def test_matlab_movies(cli):
    colours = np.random.default_rng(0).integers(0, 256, (256, 3))
    movie = np.empty((1, 12), [("cdata", object), ("colormap", object)])
    for n in range(12):
        movie[0, n] = GRAY[n], colours / 255
    for packed in False, True:
        video = {"title": "x", "frames": movie, "rate": 25, "none": [], "small": OTHER[..., 1:] / 2}
        savemat("v7.mat", {"count": 12, "video": video}, do_compression=packed)
        assert_reads("v7.mat", colours.astype(np.uint8)[GRAY], select="name=video.frames")
        assert_reads("v7.mat", OTHER[..., 1:] / 2, select="name=video.small")
        Path("v7.mat").write_bytes(Path("v7.mat").read_bytes()[:-99])
        cli.refuses("info v7.mat", saying=["v7.mat", "not a whole"])
    savemat("both.mat", {"movie": movie, "plain": OTHER})
    cli.refuses("info both.mat", saying=["movie", "plain", "--select name="])
    with h5py.File("v73.mat", "w", userblock_size=512) as file:
        frames = [[file.create_dataset(f"#refs#/{n}", data=COLOUR[n].T).ref] for n in range(12)]
        empty = file.create_dataset("#refs#/empty", data=np.zeros(2, np.uint64)).ref
        file.create_dataset("mov/cdata", data=frames, dtype=h5py.ref_dtype)
        file.create_dataset("mov/colormap", data=[[empty]] * 12, dtype=h5py.ref_dtype)
    assert_reads("v73.mat", COLOUR[2::5], start=2, step=5)


def test_nan_is_handed_on_and_refused_where_it_cant_be_used(cli):
    frames = GRAY / np.float32(255)
    frames[3:, :2] = frames[5] = np.nan
    np.save("a.npy", frames)
    assert assert_reads("a.npy", frames).pixel_range == (0, 1)
    (block,) = open_clip("a.npy", Reading()).blocks()
    np.testing.assert_array_equal(np.isnan(block.frames[:, 0]), np.isnan(frames))
    for command in "decompose a.npy", "compress a.npy", "eval a.npy a.npy":
        cli.refuses(command, saying=["a.npy", "NaN", "--crop"])
    with pytest.raises(bmdsep.BmdsepError, match="NaN"):
        bmdsep.decompose(frames)
    np.save("a.npy", frames[:5])
    gaps = [open_clip("a.npy", Reading(crop=(0, y, 24, 9))).about.has_gaps for y in (1, 2)]
    assert gaps == [True, False]


def test_time_may_be_the_middle_axis_as_in_the_paper():
    savemat("a.mat", {"X": GRAY.swapaxes(0, 1)})
    assert "height, frames, width" in assert_reads("a.mat", GRAY).warnings[0]
