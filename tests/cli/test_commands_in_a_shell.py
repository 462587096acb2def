"""What needs a process of its own: pipes, signals, and caps on disk and memory."""

import json
import os
import resource
import signal
import subprocess
import time
from subprocess import PIPE

import pytest

from command_support import COMMAND, PAYLOADS, RATE, noise, run

ONE_THREAD = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
LIST = "".join(f"{payload}\n" for payload in PAYLOADS).encode()


@pytest.fixture
def start(scheme_file):
    processes = []

    def start(*words, caps=(), **pipes):
        def cap():
            for kind, limit in dict(caps).items():
                resource.setrlimit(kind, (limit, limit))

        command = [*COMMAND, words[0], *RATE, "--scheme", scheme_file, *words[1:]]
        pipes = {"stdin": PIPE, "stdout": PIPE, "stderr": PIPE, **pipes}
        processes.append(subprocess.Popen(command, env=ONE_THREAD, preexec_fn=cap, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def recording(tmp_path, capfd, scheme_file):
    """Three frames of four messages."""
    (tmp_path / "list.txt").write_bytes(LIST)
    flags = *RATE, "--scheme", scheme_file, "--users-per-frame", "4"
    assert run(capfd, "encode", tmp_path / "list.txt", tmp_path / "in.cu8", *flags).status == 0
    return tmp_path / "in.cu8"


def payloads(lines):
    return sorted(json.loads(line)["payload"] for line in lines)


@pytest.mark.parametrize("format", ["cu8", "wav"])
def test_encode_pipes_into_decode(start, format):
    encode = start("encode", "-", "-", "--format", format)
    decode = start("decode", "-", "--format", format, stdin=encode.stdout)
    encode.stdin.write(LIST)
    encode.stdin.close()
    out, err = decode.communicate()
    assert payloads(out.splitlines()) == sorted(PAYLOADS) and b"warning" not in err
    assert (encode.wait(), decode.returncode) == (0, 0)


def test_a_pipe_of_the_wrong_type_gets_a_hint(start, recording):
    out, err = start("decode", "-").communicate(recording.read_bytes())
    assert out == b"" and b"--format cu8" in err


def test_a_live_pipe_is_decoded_as_it_comes_until_ctrl_c(start, recording):
    decode = start("decode", "-", "--format", "cu8")
    decode.stdin.write(recording.read_bytes() + b"\x80" * 20_001)
    decode.stdin.flush()
    assert payloads(decode.stdout.readline() for _ in PAYLOADS) == sorted(PAYLOADS)
    decode.send_signal(signal.SIGINT)
    assert decode.wait() == 130
    assert b"12 messages in 3 frames" in decode.stderr.read()


def test_ctrl_c_leaves_no_recording(start, tmp_path, scheme_file):
    encode = start("encode", "-", tmp_path / "out.sigmf-meta", "--users-per-frame", "1")
    encode.stdin.write(LIST)
    encode.stdin.flush()
    while not any(path.stat().st_size for path in tmp_path.glob(".*")):
        assert encode.poll() is None
        time.sleep(0.02)
    encode.send_signal(signal.SIGINT)
    assert encode.wait() == 130
    assert list(tmp_path.iterdir()) == [scheme_file]


@pytest.mark.parametrize("command", ["encode", "decode"])
def test_a_closed_pipe_ends_the_run_quietly(start, recording, command):
    words = [recording.with_name("list.txt"), "-"] if command == "encode" else [recording]
    process = start(command, *words)
    process.stdout.close()
    assert (process.wait(), process.stderr.read()) == (141, b"")


@pytest.mark.parametrize("name", ["out.cf32", "out.sigmf-meta", "out.sigmf.zip"])
def test_a_full_disk_leaves_no_recording(start, tmp_path, scheme_file, name):
    encode = start("encode", "-", tmp_path / name, caps={resource.RLIMIT_FSIZE: 5000})
    _, err = encode.communicate(LIST)
    assert encode.returncode == 1 and b"out." in err and b"File too large" in err
    assert list(tmp_path.iterdir()) == [scheme_file]


@pytest.mark.parametrize("room, lines", [(0, 0), (2500, 4)])
def test_a_full_disk_keeps_earlier_results_and_whole_frames(start, recording, room, lines):
    results, earlier = recording.with_name("results.jsonl"), b'{"payload": ""}\n'
    results.write_bytes(earlier)
    appending = os.open(results, os.O_WRONLY | os.O_APPEND)  # as >> does, without a seek
    caps = {resource.RLIMIT_FSIZE: len(earlier) + room}
    decode = start("decode", recording, caps=caps, stdout=appending)
    os.close(appending)
    assert b"standard output: File too large" in decode.communicate()[1]
    assert decode.returncode == 1
    assert payloads(results.read_bytes().splitlines()) == ["", *sorted(PAYLOADS[:lines])]


@pytest.mark.parametrize(
    "words, cause",
    [
        (["encode", "endless", "out.cf32"], b"line 1: it is"),
        (["encode", "-", "out.cf32", "--sample-rate", "1e15"], b"sample"),
        (["decode", "endless.sigmf-meta"], b"over the limit"),
        (["decode", "endless.cu8", "--scheme", "endless"], b"over the limit"),
        (["decode", "endless.cu8", "--symbol-rate", "0.001"], b"sample"),
        (["decode", "endless.cu8", "--users", "1000000000"], b"users = 1000000000"),
    ],
    ids=["line", "sample rate", "metadata", "scheme", "symbol rate", "users"],
)
def test_limits_refuse_under_a_cap_on_memory_and_time(start, tmp_path, words, cause):
    for name in ("endless", "endless.cu8", "endless.sigmf-meta"):
        with open(tmp_path / name, "wb") as file:
            file.write(b"a" * 100_000)
            file.truncate(8 << 30)  # sparse
    caps = {resource.RLIMIT_AS: 1 << 30, resource.RLIMIT_CPU: 10}
    process = start(*words, caps=caps, cwd=tmp_path)
    _, err = process.communicate(LIST)
    assert process.returncode == 2 and cause in err


def test_memory_does_not_grow_with_a_pipes_length(start, recording):
    def peak_kilobytes():
        with open(f"/proc/{decode.pid}/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))

    decode = start("decode", "-", "--format", "cu8")
    quiet = (128 * noise(1 << 20, 0.1).view("f4") + 128).astype("u1").tobytes()
    peaks = []
    for repeats in (1, 8):  # the second is 64 MB as complex64
        decode.stdin.write(quiet * repeats + recording.read_bytes() + quiet[:20_000])
        decode.stdin.flush()
        assert payloads(decode.stdout.readline() for _ in PAYLOADS) == sorted(PAYLOADS)
        peaks.append(peak_kilobytes())
    assert peaks[1] - peaks[0] < 16_000
