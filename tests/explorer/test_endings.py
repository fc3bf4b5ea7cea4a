import os
import signal
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

from baranov.engine.errors import ComputeError
from baranov.explorer import __main__ as command
from baranov.explorer.components.jobs import failure
from support.environment import free_port, listening

posix = pytest.mark.skipif(os.name == "nt", reason="sends Ctrl-C as a signal")
FAILURES = [
    (MemoryError(), 2, "not enough memory"),
    (ComputeError("A worker process ended."), 3, "A worker process ended."),
    (KeyError("age"), 3, "unexpected KeyError"),
]


def status_of(monkeypatch, outcome):
    def fit(*arguments, **options):
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    monkeypatch.setattr("baranov.engine.fit", fit)
    monkeypatch.setattr(command, "STOP_SIGNALS", ())
    monkeypatch.setattr(sys, "argv", ["baranov", "fit", "whitefish"])
    with pytest.raises(SystemExit) as ending:
        command.main()
    return ending.value.code


@pytest.mark.parametrize(("error", "status", "words"), FAILURES)
def test_commands_and_pages_say_the_same_plain_words(monkeypatch, capsys, error, status, words):
    assert status_of(monkeypatch, error) == status
    printed = capsys.readouterr().err
    assert words in printed and "Traceback" not in printed
    assert words in failure("Refit", error)


def test_a_result_that_did_not_converge_exits_1(monkeypatch, fitted):
    fit = fitted("whitefish")
    assert status_of(monkeypatch, replace(fit, convergence=fit.convergence.failing("No."))) == 1


def test_a_broken_install_is_named(monkeypatch, capsys):
    assert status_of(monkeypatch, ImportError("no scipy")) == 3
    assert "Install it again" in capsys.readouterr().err


def test_typer_giving_up_is_not_taken_for_a_failure_to_converge(monkeypatch):
    assert status_of(monkeypatch, EOFError()) == 3


@posix
@pytest.mark.parametrize("module", ["numpy", "panel"])
def test_ctrl_c_during_an_import_that_swallows_it(module):
    script = f"""
import contextlib, signal, sys, time
def interrupt(event, arguments):
    if event == "import" and arguments[0] == "{module}":
        with contextlib.suppress(BaseException):
            signal.raise_signal(signal.SIGINT)
        time.sleep(60)
sys.addaudithook(interrupt)
from baranov.explorer.__main__ import main
main()"""
    run = subprocess.run(
        [sys.executable, "-c", script, "serve", "--no-browser"], capture_output=True, timeout=30
    )
    assert (run.returncode, run.stderr) == (130, b"")


@pytest.mark.slow
@posix
def test_ctrl_c_ends_a_server_with_its_jobs_and_workers():
    script = """
import threading, time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from baranov.engine.ensemble.running import Compute
from baranov.explorer.__main__ import main
endless = partial(time.sleep, 600)
threading.Thread(target=endless).start()
job = partial(Compute(workers=2).run, [endless] * 2)
ThreadPoolExecutor().submit(job)
main()"""
    port = free_port()
    words = [sys.executable, "-c", script, "serve", "--no-browser", "--port", port]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "start_new_session": True}
    with listening(words, port, **pipes) as server:
        server.stdout.readline()
        children = psutil.Process(server.pid).children()
        workers = [child for child in children if "--process-name" in child.cmdline()]
        os.killpg(server.pid, signal.SIGINT)
        assert server.wait(20) == 130
        assert len(workers) == 2 and not any(worker.is_running() for worker in workers)
        assert server.stderr.read() == b""
