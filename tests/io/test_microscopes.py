"""Channels, depths and positions of a stack are never joined in time."""

import logging
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import bmdsep
from bmdsep.batch.finding import find_clips

pytestmark = pytest.mark.usefixtures("here")
TZC = np.random.default_rng(0).integers(0, 4096, (6, 5, 2, 16, 24), np.uint16)
TC = TZC[:, 0]


def assert_reads(source, frames, /, **options):
    video = bmdsep.read_video(source, **options)
    np.testing.assert_array_equal(video.frames, frames)
    return video


@pytest.mark.parametrize(
    ("axes", "options"),
    [
        ("TZCYX", {"imagej": True}),
        ("TZCYX", {"imagej": True, "truncate": True}),
        ("TZCYX", {"ome": True}),
        ("CZTYX", {"ome": True, "compression": "zlib"}),
        ("ZTCYX", {}),
        ("TZYXC", {"planarconfig": "contig"}),
    ],
)
def test_a_hyperstack_needs_a_choice_on_each_axis(cli, axes, options):
    array = TZC.transpose(["TZCYX".index(axis) for axis in axes])
    tifffile.imwrite("a.tif", array, photometric="minisblack", metadata={"axes": axes}, **options)
    cli.refuses("info a.tif", saying=["6 times", "5 depths", "2 channels", "--select z=0", "--select c=0"])
    cli.refuses("info a.tif --select z=1", saying=["--select c=0"])
    assert not assert_reads("a.tif", TZC[:, 3, 1], select={"z": 3, "c": 1}).warnings
    assert cli.report("info a.tif --select c=0,z=4")["axes"] == {"z": 5, "c": 2}


@pytest.mark.parametrize("options", [{}, {"imagej": True}, {"ome": True}])
def test_axes_that_nobody_named(cli, options):
    tifffile.imwrite("a.tif", TC, **options)
    cli.refuses("info a.tif", saying=["--select c=0"])
    assert_reads("a.tif", TC[:, 1], select="c=1")
    tifffile.imwrite("b.tif", TC[:, 0], **options)
    assert_reads("b.tif", TC[:, 0], select="c=0")
    cli.refuses("info b.tif --select z=1", saying=["b.tif", "z=1"])


def test_one_channel_of_three():
    frames = TZC[:, :3, 0]
    tifffile.imwrite("a.tif", frames, imagej=True, metadata={"axes": "TCYX"})
    tifffile.imwrite("b.tif", np.moveaxis(frames, 1, -1), photometric="rgb")
    for name in "a.tif", "b.tif":
        assert_reads(name, frames[:, 2], select="c=2")


def test_positions(cli):
    with tifffile.TiffWriter("a.ome.tif") as file:
        for n, name in enumerate(["left", "right"]):
            file.write(TZC[:, n], metadata={"axes": "TCYX", "Name": name})
    cli.refuses("info a.ome.tif", saying=["left, right", "--select p=0", "--select c=0"])
    assert_reads("a.ome.tif", TZC[:, 1, 0], select={"p": 1, "c": 0})


@pytest.mark.parametrize(
    ("settings", "pages", "frames"),
    [
        ("", TC, TC[:, 1]),
        ("SI.hFastZ.numFramesPerVolume = 5\nSI.hStackManager.numSlices = 4", TZC, TZC[:, 2, 1]),
        ("SI.hStackManager.numSlices = 6\nSI.hStackManager.framesPerSlice = 5", TZC, TZC[2, :, 1]),
    ],
)
def test_scanimage(settings, pages, frames):
    header = f"SI.hChannels.channelSave = [1;3]\nSI.hRoiManager.scanFrameRate = 30\n{settings}"
    with tifffile.TiffWriter("a.tif") as file:
        for page in pages.reshape(-1, 16, 24):
            file.write(page, software=header, description="frameNumbers = 1", metadata=None)
    video = assert_reads("a.tif", frames, select={"c": 1, "z": 2} if settings else {"c": 1})
    assert settings or video.fps == 30


def split_series(names, times=6, where=None):
    """Each file holds as many times, and describes the whole."""
    each = 6 // len(names)
    links = "".join(
        f'<TiffData FirstT="{k * each}" PlaneCount="{2 * each}">'
        f'<UUID FileName="{name}">urn:{k}</UUID></TiffData>'
        for k, name in enumerate(where or names)
    )
    Path("in").mkdir(exist_ok=True)
    for k, name in enumerate(names):
        xml = (
            f'<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:{k}">'
            '<Image ID="Image:0"><Pixels DimensionOrder="XYCZT" Type="uint16" SizeX="24" '
            f'SizeY="16" SizeZ="1" SizeC="2" SizeT="{times}">{links}</Pixels></Image></OME>'
        )
        pages = TC[k * each : (k + 1) * each]
        tifffile.imwrite(f"in/{name}", pages, description=xml, metadata=None, photometric="minisblack")


def test_a_series_over_several_files_is_one_clip(cli):
    split_series(["a.ome.tif", "b.ome.tif", "c.ome.tif"])
    for source in "in/a.ome.tif", "in/b.ome.tif", "in", sorted(Path("in").iterdir()):
        assert_reads(source, TC[:, 1], select="c=1", strict=True)
    assert cli.report("separate in --select c=0 --only plate --method median")["frames"] == 6
    np.save("in/z.npy", TC[:, 0])
    assert find_clips(["in"], None) == [Path("in/a.ome.tif"), Path("in/z.npy")]
    Path("in/b.ome.tif").unlink()
    assert (
        "b.ome.tif is missing" in assert_reads("in/a.ome.tif", TC[[0, 1, 4, 5], 0], select="c=0").warnings[0]
    )


def test_a_series_that_is_absurd_or_leaves_its_folder(cli):
    split_series(["a.ome.tif", "../b.ome.tif"])
    cli.refuses("info in/a.ome.tif --select c=0", saying=["a.ome.tif", "outside its folder"])
    split_series(["a.ome.tif", "c.ome.tif"])
    Path("in/c.ome.tif").rename("c.ome.tif")
    Path("in/c.ome.tif").symlink_to("../c.ome.tif")
    cli.refuses("info in/a.ome.tif --select c=0", saying=["c.ome.tif", "outside its folder"])
    split_series(["a.ome.tif"], times=10**12)
    cli.refuses("info in/a.ome.tif --select c=0", saying=["a.ome.tif", "limit"])


@pytest.mark.parametrize(
    "options", [{"imagej": True}, {"imagej": True, "compression": "zlib"}, {"ome": True}]
)
def test_a_cut_never_mixes_the_channels(cli, options):
    tifffile.imwrite("a.ome.tif", TC, metadata={"axes": "TCYX"}, **{"ome": False} | options)
    Path("a.ome.tif").write_bytes(Path("a.ome.tif").read_bytes()[: TC.nbytes * 2 // 3])
    if "ome" in options:
        cli.refuses("info a.ome.tif", saying=["truncated"])
    else:
        video = bmdsep.read_video("a.ome.tif", select="c=1")
        np.testing.assert_array_equal(video.frames, TC[:3, 1])
        assert "truncated" in video.warnings[0]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("lengths", [(10, 10, 4), (3, 10, 1), (4, 3)])
def test_chunks_that_were_appended_are_frames(lengths):
    frames = TZC.reshape(-1, 16, 24)[: sum(lengths)]
    for chunk in np.split(frames, np.cumsum(lengths)[:-1]):
        planes = {"photometric": "rgb", "planarconfig": "separate"} if len(chunk) in (3, 4) else {}
        tifffile.imwrite("a.tif", chunk, append=True, **planes)
    assert not assert_reads("a.tif", frames).warnings


@pytest.mark.parametrize("compression", ["tiff_lzw", "jpeg", "group4", "packbits"])
def test_pages_that_pillow_decodes(compression):
    mode = {"jpeg": "RGB", "group4": "1"}.get(compression, "L")
    first, *rest = (Image.fromarray((page // 16).astype(np.uint8)).convert(mode) for page in TC[:, 0])
    first.save("a.tif", save_all=True, append_images=rest, compression=compression, strip_size=99)
    with Image.open("a.tif") as image:
        image.seek(4)
        assert_reads("a.tif", [np.asarray(image.convert("RGB" if mode == "RGB" else "L"))], start=4, frames=1)


@pytest.mark.parametrize(("names", "rows"), [("ab", None), (["", ""], 4)])
def test_series_of_other_names_or_sizes_are_not_joined(cli, names, rows):
    stacks = TC[:, 0], TC[:, 1, :rows]
    with tifffile.TiffWriter("a.tif") as file:
        for name, stack in zip(names, stacks, strict=True):
            file.write(stack, metadata={"axes": "TYX", "name": name})
    cli.refuses("info a.tif", saying=["2 positions", "--select p=0"])
    for n, stack in enumerate(stacks):
        np.testing.assert_array_equal(bmdsep.read_video("a.tif", select={"p": n}).frames, stack)


def test_a_cut_is_noticed_by_a_program_whose_logs_are_off(monkeypatch):
    monkeypatch.setattr(logging.getLogger("tifffile"), "disabled", True)
    tifffile.imwrite("a.ome.tif", TC, metadata={"axes": "TCYX"})
    Path("a.ome.tif").write_bytes(Path("a.ome.tif").read_bytes()[: TC.nbytes * 2 // 3])
    with pytest.raises(bmdsep.BmdsepError, match="truncated"):
        bmdsep.read_video("a.ome.tif")
