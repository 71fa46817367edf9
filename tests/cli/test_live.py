"""A camera or a pipe that may never end."""

import base64
import csv
import io
import json
import shutil
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

import bmdsep
from bmdsep.io.packets import buffer
from bmdsep.io.read.live import without_secrets
from bmdsep.io.read.video import connections
from bmdsep.outputs.video import live_clips
from tests.cameras import free_port, rtsp_camera, streaming, web_camera
from tests.recordings import heard, passing, record, shown
from tests.support import BMDSEP, encode, ffmpeg, listing, until

pytestmark = pytest.mark.usefixtures("here")
FRAMES, TIMES = passing(150, range(75, 95)), 2 + np.arange(150) / 25  # The event starts after 3 s.
PASSWORD = "s3cr3t-Word"


def stream(frames=FRAMES, b_frames=0):
    times = 2 + np.arange(len(frames)) / 25
    return record(Path("feed.ts"), frames, times, 25, [(2, times[-1])], 5, b_frames=b_frames).read_bytes()


def rows(folder="out"):
    path = Path(folder, "events.csv")
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def clips(folder="out"):
    return sorted(Path(folder, "clips").glob("*.mp4"))


def is_whole(clip):
    steps = shown(clip)[1]
    return steps[steps >= 0].tolist() == list(range(20))


@contextmanager
def scanning(*arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*BMDSEP, "scan", *arguments], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.skipif(not shutil.which("mediamtx"), reason="mediamtx, an RTSP server, is not on the PATH")
def test_an_rtsp_camera_that_goes_away_and_comes_back(cli, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("server"), free_port()
    video = record(folder / "a.mp4", FRAMES[25:], TIMES[:-25] - 2, 25, b_frames=0)
    address, began = f"rtsp://guard:{PASSWORD}@127.0.0.1:{port}/gate", datetime.now(UTC)

    def after_the_gap():
        return [
            n for n, row in enumerate(rows("127.0.0.1")) if float(row["start"]) > int(row["first"]) / 25 + 1
        ]

    with ExitStack() as stack:
        with rtsp_camera(folder, port, PASSWORD, video, 1.5):
            scan = stack.enter_context(scanning(address, "--clips", "--json"))
            until(lambda: rows("127.0.0.1"))
        said = b""
        while b"lost" not in said:
            said += scan.stderr.readline() or pytest.fail(said)
        time.sleep(1)
        with rtsp_camera(folder, port, PASSWORD, video, 1.5):
            until(lambda: len(after_the_gap()) > 1)
            scan.send_signal(signal.SIGINT)
            out, err = scan.communicate(timeout=60)
            cli.refuses("scan", address.replace("Word", "wrong"), "-o", "b", saying=["refuses the user"])
    report, events = json.loads(out), rows("127.0.0.1")
    assert scan.returncode == 130 and report["input"] == f"rtsp://127.0.0.1:{port}/gate"
    assert len(events) == report["events"] == len(clips("127.0.0.1"))
    assert sum("leaves a gap of" in warning for warning in report["warnings"]) == 1
    assert began < datetime.fromisoformat(events[0]["clock"]) < datetime.fromisoformat(events[-1]["clock"])
    assert is_whole(clips("127.0.0.1")[after_the_gap()[1]]) and after_the_gap()[0] > 0
    written = [path.read_bytes() for path in Path().rglob("*") if path.is_file()]
    assert not any(b"s3cr3t" in text for text in (said, out, err, str(listing()).encode(), *written))


@pytest.mark.parametrize("is_silent", [False, True])
def test_a_lost_connection_closes_the_open_event_and_is_tried_again(cli, monkeypatch, is_silent):
    monkeypatch.setattr(connections, "SILENCE", 1.0)
    cut_off, whole = stream(passing(150, range(130, 150))), stream(passing(300, range(75, 95)))

    def refuse(request):
        until(rows)  # With no camera there.
        request.begin(503)

    answers = streaming(cut_off, then_silent=is_silent), refuse, streaming(whole, then_silent=True)
    with web_camera(*answers) as (host, requests):
        report = cli.report(f"scan http://{host}/live?user=a&pwd={PASSWORD} -o out --clips --frames 290")
    first, second = report["event_list"]
    (gap,) = (float(text.split()[-2]) for text in report["warnings"] if "leaves a gap of" in text)
    assert (first["first"], second["first"]) == pytest.approx((130, 225), abs=3) and gap > 1.5
    assert second["start"] == pytest.approx(6 + gap + 3, abs=0.3)
    assert is_whole(clips()[1]) and len(heard(clips()[1])) == 1
    assert requests[0].path.endswith(PASSWORD) and PASSWORD not in json.dumps(report)


@pytest.mark.parametrize("codec", ["h264", "h264 with B-frames", "hevc"])
def test_a_cameras_clip_is_h264_with_its_sound_in_time(cli, monkeypatch, codec):
    monkeypatch.setattr(buffer, "_MEMORY", 9000)  # So that some packets are spooled.
    content = stream(passing(250, range(75, 95)), 2 * ("B" in codec))
    if codec == "hevc":
        x265 = "-c:v libx265 -g 25 -preset ultrafast -crf 12 -x265-params log-level=none"
        content = ffmpeg(*f"-i feed.ts -enc_time_base:v demux {x265} -c:a copy -f mpegts -".split())
    with web_camera(streaming(content, then_silent=True)) as (host, _):
        (event,) = cli.report(f"scan http://{host} -o out --clips --frames 220 --event-pad 2")["event_list"]
    times, steps = shown(clip := clips()[0])
    assert is_whole(clip) and len(times) == event["last"] - event["first"] + 101
    assert times[steps == 0] == pytest.approx([2 + 3 - event["start"]], abs=0.002)
    assert heard(clip) == pytest.approx(times[steps == 0], abs=0.01)
    with av.open(str(clip)) as file:
        assert (file.streams.video[0].name, file.streams.video[0].pix_fmt) == ("h264", "yuv420p")
        assert datetime.fromisoformat(file.metadata["creation_time"]) <= datetime.fromisoformat(
            event["clock"]
        )


def test_motion_jpeg_is_timed_as_it_arrives_and_may_ask_for_a_password(cli):
    def pictures(request):
        if request.headers["Authorization"] != "Basic " + base64.b64encode(b"me:a@b").decode():
            return request.begin(401, WWW_Authenticate='Basic realm="gate"')
        request.begin(Content_Type="multipart/x-mixed-replace;boundary=frame")
        began = time.monotonic()
        for number, frame in enumerate(passing(130, range(80, 100))):
            Image.fromarray(frame).convert("RGB").save(jpeg := io.BytesIO(), "jpeg", quality=95)
            time.sleep(max(0, began + number / 40 - time.monotonic()))
            head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {jpeg.tell()}\r\n\r\n"
            request.wfile.write(head.encode() + jpeg.getvalue() + b"\r\n")
        request.fall_silent()

    with web_camera(pictures) as (host, _):
        report = cli.report(f"scan http://me:a%40b@{host}/video -o out --clips --frames 125")
    assert report["fps"] == pytest.approx(40, rel=0.2) and is_whole(clips()[0])
    assert report["event_list"][0]["start"] == pytest.approx(2, abs=0.4)


def test_a_file_on_a_web_server_ends_and_python_reads_it_too():
    content = stream()

    def serve(request):
        request.begin(Content_Length=str(len(content)))
        request.wfile.write(content)

    with web_camera(serve) as (host, _):
        found = bmdsep.scan(f"http://{host}/a.ts", clips="clips")
    assert [event.clock for event in found.events] == [None] and is_whole(clips(".")[0])
    assert not found.warnings


def test_only_the_address_that_was_typed_is_opened(cli):
    with web_camera(streaming(b"")) as (other, unwanted):
        playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nhttp://{other}/a.ts\n#EXT-X-ENDLIST\n"
        for answer in streaming(playlist.encode()), lambda r: r.begin(302, Location=f"http://{other}/a.ts"):
            with web_camera(answer) as (host, _):
                cli.refuses(f"scan http://{host}/a.m3u8", saying=[host, "not followed"])
        assert not unwanted


@pytest.mark.parametrize(
    ("line", "saying"),
    [
        ("scan rtsp://{}", "refuses the connection"),
        ("scan ftp://{}", "rtsp://"),
        ("scan a.npy http://{}", "alone"),
        ("compress rtsp://{}", "bmdsep scan"),
        ("info rtsp://{}", "bmdsep scan"),
        ("reconstruct rtsp://{}", "127.0.0.1"),
        ("scan a.npy --step rtsp://{}", "--step"),
    ],
)
def test_no_refusal_shows_the_password(cli, line, saying):
    line = line.format(f"me:{PASSWORD}@127.0.0.1:{free_port()}/gate")
    cli.refuses(line, saying=[saying])
    assert PASSWORD not in cli(line).err


@pytest.mark.parametrize(
    "address",
    [
        "me:x/y#z@w@cam/1",
        "cam/v?user=me&password=x@y",
        "cam/user=me_password=xy_channel=1",
        "me:pw=x@cam/?token=y",
    ],
)
def test_passwords_in_any_place(address):
    shown = without_secrets("rtsp://" + address).removeprefix("rtsp://")
    assert shown.startswith("cam") and not {"x", "y", "z"} & set(shown)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_pipe_that_is_stopped_keeps_everything(number):
    content = stream(passing(700, range(75, 95), range(680, 700)))
    with scanning("-", "-o", "out", "--clips") as scan:
        scan.stdin.write(content)
        scan.stdin.flush()
        until(rows)
        scan.send_signal(number)
        scan.wait(60)
        assert b"Traceback" not in scan.stderr.read()
    is_killed = number == signal.SIGKILL
    assert scan.returncode == (-number if is_killed else 128 + number)
    assert len(rows()) == len(clips()) == 2 - is_killed and all(map(is_whole, clips()))
    assert Path("out/report.json").exists() != is_killed and rows()[0]["clock"] == ""


def piped(monkeypatch, content):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))


def test_a_long_event_is_written_in_parts_that_miss_no_frame(cli, monkeypatch):
    monkeypatch.setattr(live_clips, "PART_SECONDS", 3.0)
    monkeypatch.setattr(live_clips, "_LEAST_PART", 1.0)
    piped(monkeypatch, stream(passing(400, *(range(n, n + 20) for n in range(60, 280, 20)))))
    (event,) = cli.report("scan - -o out --clips")["event_list"]
    first, *rest = (clip.stem for clip in clips())
    assert len(rest) >= 2 and rest == [f"{first}_part{n + 2}" for n in range(len(rest))]
    steps = np.concatenate([shown(clip)[1] for clip in clips()])
    assert steps[steps >= 0].tolist() == list(range(20)) * 11 and len(steps) >= 220 + 48
    assert event["end"] - event["start"] == pytest.approx(8.8, abs=0.3)


@pytest.mark.parametrize("name", ["a.mjpeg", "a.h264"])
def test_a_pipe_without_times_gets_those_of_fps(cli, monkeypatch, name):
    piped(monkeypatch, encode(Path(name), FRAMES, "-q:v 2 -crf 12 -g 20 -pix_fmt yuvj420p").read_bytes())
    (event,) = cli.report("scan - -o out --clips --fps 10")["event_list"]
    times, steps = shown(clips()[0])
    assert times[steps == 0] == pytest.approx([1 + 7.5 - event["start"]], abs=0.002) and is_whole(clips()[0])


def test_a_live_scan_that_fails_before_its_first_event_puts_earlier_outputs_back(cli, monkeypatch):
    piped(monkeypatch, content := stream())
    cli.report("scan - -o out --clips")
    table = Path("out/events.csv").read_text()
    for options in "-o out --clips --force", "-o new/folder":
        piped(monkeypatch, content)
        cli.refuses(f"scan - {options} --roi 60,0,10,10", saying=["64x48"])
    assert Path("out/events.csv").read_text() == table
