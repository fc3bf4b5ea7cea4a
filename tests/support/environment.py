"""Reference data, the command line and servers, as the tests need them."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
COMMAND = (sys.executable, "-m", "baranov.explorer")


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared(path):
    """A reference file that may not be redistributed, and so lives beside the checkout."""
    if not (SHARED / path).exists():
        unavailable(f"../shared/{path} is not here")
    return SHARED / path


def baranov(*arguments, command=COMMAND, cwd=None):
    return subprocess.run(
        [*command, *map(str, arguments)], capture_output=True, text=True, timeout=600, cwd=cwd
    )


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def listening(command, port, **options):
    """A process that has started to listen on a loopback port."""
    process = subprocess.Popen([str(word) for word in command], **options)
    try:
        for _ in range(1200):
            assert process.poll() is None, "the server ended as it started"
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
                break
            time.sleep(0.1)
        yield process
    finally:
        process.terminate()
        process.wait(timeout=30)


@contextlib.contextmanager
def workshop():
    """The address, passphrase and process of a workshop that only this computer can reach."""
    port = free_port()
    command = [
        *COMMAND,
        "serve",
        "--workshop",
        "--address",
        "127.0.0.1",
        "--port",
        port,
        "--no-browser",
    ]
    with listening(command, port, stdout=subprocess.PIPE, text=True) as process:
        passphrase = next(line for line in process.stdout if line.startswith("Passphrase")).split()[
            1
        ]
        yield f"http://127.0.0.1:{port}", passphrase, process


@contextlib.contextmanager
def serving(command=COMMAND, cwd=None):
    port = free_port()
    with listening([*command, "serve", "--port", port, "--no-browser"], port, cwd=cwd):
        yield f"http://127.0.0.1:{port}"
