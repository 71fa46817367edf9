"""Recordings whose frames and sounds have known times, and ways to read those back without bmdsep."""

from fractions import Fraction

import av
import numpy as np

from tests.support import scene

SAMPLES = 16000  # A second.


def passing(count, *spans, size=(48, 64)):
    """Gray frames in which a bright square crosses, a pixel at a time, in each `range` of `spans`."""
    frames = scene(*size) + np.random.default_rng(0).normal(0, 1, (count, *size))
    for span in spans:
        for left, number in enumerate(span):
            frames[number, 16:32, 2 * left : 2 * left + 16] = 250
    return np.rint(frames).astype(np.uint8)


def record(path, frames, times, rate, sound=(), beep=None, codec="aac", b_frames=2, options=None):
    """H.264 with `times` in seconds. `sound` is the start and end of each stretch that has sound."""
    with av.open(str(path), "w", options=options or {}) as file:
        x264 = {"crf": "12", "g": "12", "bf": str(b_frames), "preset": "veryfast"}
        video = file.add_stream("libx264", rate, x264, time_base=Fraction(1, 30000))
        video.height, video.width = frames.shape[1:]
        audio = file.add_stream(codec, SAMPLES, layout="mono") if sound else None
        packets = []
        for frame, time in zip(frames, times, strict=True):
            picture = av.VideoFrame.from_ndarray(frame, "gray")
            picture.pts, picture.time_base = round(time * 30000), Fraction(1, 30000)
            packets += video.encode(picture)
        packets += video.encode()
        for packet in packets:
            packet.duration = round(30000 / rate)
        for start, end in sound:
            for first in range(round(start * SAMPLES), round(end * SAMPLES), 9216):  # Whole packets.
                moments = (first + np.arange(9216)) / SAMPLES
                wave = 0.8 * np.sin(6000 * moments) * (beep <= moments) * (moments < beep + 0.2)
                block = av.AudioFrame.from_ndarray(wave[None].astype("f4"), "fltp", "mono")
                block.sample_rate, block.pts, block.time_base = SAMPLES, first, Fraction(1, SAMPLES)
                packets += audio.encode(block)
        packets += audio.encode() if audio else []
        file.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def shown(path, track=0):
    """Each frame's time, and the square's step in it or -1."""
    times, steps = [], []
    with av.open(str(path)) as file:
        for frame in file.decode(video=track):
            bright = np.flatnonzero(frame.to_ndarray(format="gray")[20:28].mean(axis=0) > 215)
            times.append(frame.time)
            steps.append(round(bright[0] / 2) if len(bright) else -1)
    return np.array(times), np.array(steps)


def heard(path, track=0):
    """When each beep starts."""
    loud = []
    with av.open(str(path)) as file:
        for frame in file.decode(audio=track):
            wave = np.abs(frame.to_ndarray()).max(axis=0)
            loud.extend(frame.time + np.flatnonzero(wave > 0.3) / frame.sample_rate)
    return np.array(loud)[np.diff(loud, prepend=-np.inf) > 0.1]
