"""What 0.1.0 released keeps working. These lists were taken from that version, and may only grow."""

import dataclasses
import inspect
from pathlib import Path

import numpy as np
import pytest
import typer

import bmdsep
from bmdsep.cli.main import app
from tests.support import clip

WORK = "segment=None threads=None progress=None"
SOLVING = """rank=None target_error=None init='svd' iterations=100 tol=1e-05 lambda_background=0.01
    lambda_foreground=1.0 beta=1.0 gamma=1.0 coupling=1.0 accelerate=True"""
CALLS = {
    "read_video": """path gray=None start=0 frames=None step=1 size=None crop=None fps=None axes=None
        white=None strict=False""",
    "separate": f"""frames method='robust' foreground='cutout' threshold=None min_area=None roi=None
        plate=None {WORK} solving""",
    "decompose": f"frames {SOLVING} {WORK}",
    "compress": f"frames psnr=None rank=None {WORK}",
    "load": "path",
    "evaluate": "estimate truth masks=False progress=None",
    "bmp": "A B C",
    "Factors.reconstruct": "self part='all' start=0 frames=None",
    "Factors.save": "self path force=False",
}
FACTORS = "A B C segments shape rank fps compression_ratio reconstruct save"
CLASSES = {
    "Video": "frames fps times pixel_range warnings",
    "Separation": "plate background foreground mask warnings factors",
    "Factors": FACTORS,
    "Decomposition": f"{FACTORS} relative_error iterations converged errors warnings",
    "Compressed": f"{FACTORS} psnr bytes warnings",
    "Scores": "frames warnings age peps pceps psnr ms_ssim cqm precision recall f",
    "Progress": "stage fraction error",
}

READ = "--gray --color --start --frames --step --size --crop --fps --axes --white --strict"
SOLVE = """--rank --target-error --init --iterations --tol --lambda-background --lambda-foreground
    --beta --gamma --coupling --no-accelerate"""
CLIPS = f"--output -o {READ} --threads --memory --segment --jobs --scheduler"
FLAGS = {
    "separate": f"{CLIPS} {SOLVE} --method --format --foreground --only --threshold --min-area --roi --plate",
    "decompose": f"{CLIPS} {SOLVE}",
    "compress": f"{CLIPS} --psnr --rank",
    "reconstruct": "--output -o --part --start --frames --fps --threads --memory",
    "eval": f"{READ} --masks --require",
    "info": f"{READ} --plot",
}

RATE = "fps frame_rate"
WRITTEN, STORED = f"{RATE} output seconds", "rank segments compression_ratio bytes"
FIT = f"{WRITTEN} {STORED} iterations converged relative_error"
RUNS = [  # Each line, its exit code, and its keys.
    ("separate a.npy", 0, f"{FIT} method files moving_fraction frames_with_motion"),
    ("decompose a.npy --rank 2 --iterations 2", 0, FIT),
    ("compress a.npy -o b.npz --rank 1", 0, f"{WRITTEN} {STORED} psnr"),
    ("reconstruct a.npz", 0, f"{WRITTEN} part rank"),
    ("info a.npy", 0, f"{RATE} kind duration dtype pixel_range"),
    ("info b.npz", 0, f"{RATE} {STORED} kind version dtype pixel_range settings"),
    ("eval a.mp4 a.npy --require AGE<=0", 1, "truth AGE pEPs pCEPs PSNR MS-SSIM CQM passed failed"),
    ("eval a/mask.mkv a/mask.mkv --masks", 0, "truth precision recall F passed failed"),
]
FILES = "background.png background.mp4 foreground.mp4 mask.mkv motion.csv factors.npz summary.png report.json"


def test_names():
    assert {*CLASSES, *(name.partition(".")[0] for name in CALLS), "BmdsepError"} <= {*bmdsep.__all__}
    assert issubclass(bmdsep.BmdsepError, ValueError)


@pytest.mark.parametrize("name", CALLS)
def test_arguments_and_their_defaults(name):
    owner, _, method = name.partition(".")
    function = getattr(getattr(bmdsep, owner), method) if method else getattr(bmdsep, owner)
    parameters = inspect.signature(function).parameters.values()
    now = [p.name if p.default is p.empty else f"{p.name}={p.default!r}" for p in parameters]
    assert {*CALLS[name].split()} <= {*now}
    assert [word for word in now if "=" not in word] == [w for w in CALLS[name].split() if "=" not in w]


@pytest.mark.parametrize("name", CLASSES)
def test_attributes(name):
    kind = getattr(bmdsep, name)
    assert {*CLASSES[name].split()} <= {*dir(kind), *(field.name for field in dataclasses.fields(kind))}


@pytest.mark.parametrize("name", FLAGS)
def test_flags(name):
    options = typer.main.get_command(app).commands[name].params
    now = {flag for option in options for flag in option.opts + option.secondary_opts}
    assert {*FLAGS[name].split(), "--json", "--quiet", "-q", "--force"} <= now


def test_reports_files_and_exit_codes(cli):
    np.save("a.npy", clip(8, 24, 32, noise=2))
    for line, code, keys in RUNS:
        result = cli(line + " --json")
        assert result.code == code, result
        assert {*f"schema input frames height width channels warnings {keys}".split()} <= {*result.lines[0]}
    assert {*FILES.split()} <= {path.name for path in Path("a").iterdir()}
    assert Path("a/motion.csv").read_text().startswith("index,time,moving_fraction,objects,boxes")
    cli.refuses("separate a.npy", saying=["--force"])
