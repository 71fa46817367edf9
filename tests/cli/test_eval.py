import imageio.v3 as iio
import numpy as np
import pytest

from tests.support import clip, encode


@pytest.fixture(autouse=True)
def images(here):
    image = clip(1, 20, 24)[0] // 2
    iio.imwrite("a.png", image)
    iio.imwrite("b.png", image + 4)


def test_a_failed_rule_is_exit_1_with_the_rule_and_the_value(cli):
    assert cli("eval a.png b.png --require AGE<=4 --require psnr>30").code == 0
    result = cli("eval a.png b.png --require AGE<4 --require PSNR>30 --json")
    assert result.code == 1 and "AGE<4: AGE is 4" in result.err
    assert result.lines[0]["failed"] == ["AGE<4"]


@pytest.mark.parametrize(
    "rule", ["AGE", "AGE=3", "AGE<=x", "AGE<=nan", "AGE<inf", "FOO<1", "F>0", "CQM>1", "MS-SSIM>0", ""]
)
def test_a_rule_that_cant_be_judged_never_passes(cli, rule):
    cli.refuses("eval a.png b.png --require", rule, saying=[f"--require {rule}"])


def test_an_undefined_metric_is_null_with_a_warning(cli):
    report = cli.report("eval a.png b.png")
    assert report["MS-SSIM"] is None and "MS-SSIM is undefined" in report["warnings"][0]
    assert "AGE      4\n" in cli("eval a.png b.png").out


def test_sizes_and_lengths_must_agree(cli):
    iio.imwrite("c.png", np.zeros((21, 24), np.uint8))
    cli.refuses("eval a.png c.png", saying=["24x20", "24x21"])
    encode("five.mkv", clip(5))
    encode("nine.mkv", clip(9))
    cli.refuses("eval five.mkv nine.mkv", saying=["has 5", "has 9"])
    np.save("one.npy", clip(1))
    cli.refuses("eval one.npy nine.mkv", saying=["has 1", "has 9"])
    cli.refuses("eval nine.mkv five.mkv --masks", saying=["has 5", "has 9"])


def test_choosing_frames_leaves_an_image_alone(cli):
    encode("clip.mkv", np.stack([iio.imread("a.png") + n for n in range(6)]))
    assert cli.report("eval clip.mkv a.png --start 2 --step 2")["AGE"] == 3
