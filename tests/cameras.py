"""Cameras on loopback: a web server whose answers a test writes, and MediaMTX."""

import json
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import imageio_ffmpeg

from tests.support import until


@contextmanager
def web_camera(*answers):
    """Each request gets the next of `answers`, a function of the handler. Gives the host and the requests."""
    requests, ended = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self)
            with suppress(OSError):
                answers[min(len(requests), len(answers)) - 1](self)

        def begin(self, code=200, **headers):
            self.send_response(code)
            for name, value in headers.items():
                self.send_header(name.replace("_", "-"), value)
            self.end_headers()

        def fall_silent(self):
            ended.wait()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}", requests
        finally:
            ended.set()
            server.shutdown()


def streaming(content, *, then_silent=False):
    def answer(request):
        request.begin()
        request.wfile.write(content)
        if then_silent:
            request.fall_silent()

    return answer


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def _running(command, log):
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def rtsp_camera(folder, port, password, video, speed):
    """MediaMTX, with nothing on but RTSP over TCP. It loops `video` at /gate, for the user `guard`."""
    users = [
        {"user": "any", "permissions": [{"action": "publish"}]},
        {"user": "guard", "pass": password, "permissions": [{"action": "read"}]},
    ]
    off = dict.fromkeys(("api", "metrics", "pprof", "playback", "rtmp", "hls", "webrtc", "srt"), False)
    settings = off | {"rtspAddress": f"127.0.0.1:{port}", "rtspTransports": ["tcp"], "writeQueueSize": 4096}
    settings |= {"authInternalUsers": users, "paths": {"gate": {}}}
    (folder / "mediamtx.yml").write_text(json.dumps(settings))
    feed = f"-v error -readrate {speed} -stream_loop -1 -i {video} -c copy -rtsp_transport tcp -f rtsp"
    path = folder / "mediamtx.log"
    with path.open("w") as log, _running(["mediamtx", folder / "mediamtx.yml"], log):
        until(lambda: f"127.0.0.1:{port}" in path.read_text(), 20)
        with _running([imageio_ffmpeg.get_ffmpeg_exe(), *feed.split(), f"rtsp://127.0.0.1:{port}/gate"], log):
            until(lambda: "is publishing" in path.read_text(), 20)
            yield
