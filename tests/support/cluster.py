"""A dask cluster on loopback, whose workers are processes that a test can kill."""

import contextlib
import subprocess
import sys

from distributed import Client

from support.environment import free_port, listening


@contextlib.contextmanager
def cluster(folder, size=2, python=sys.executable):
    port, quiet = free_port(), {"stderr": subprocess.DEVNULL, "cwd": folder}
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with listening([python, "-m", "dask", "scheduler", "--port", port, *local], port, **quiet):
        command = [
            python,
            "-m",
            "dask",
            "worker",
            address,
            "--no-nanny",
            "--nthreads",
            "1",
            *local,
        ]
        workers = [subprocess.Popen(command, **quiet) for _ in range(size)]
        try:
            if python == sys.executable:  # another environment's dask may not answer this one's
                with Client(address, set_as_default=False) as client:
                    client.wait_for_workers(size, timeout=60)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
