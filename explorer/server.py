"""`baranov serve`."""

import contextlib
import threading
from importlib.resources import files

import panel as pn

from baranov import explorer
from baranov.engine import InputError
from baranov.explorer.catalogue import PAGES
from baranov.explorer.terminal import say

LOOPBACK = "127.0.0.1"


def serve(port: int, open_browser: bool) -> None:
    routes = ["home", *(page.route for page in PAGES)]
    scripts = {route: str(files("baranov.apps") / f"{route}.py") for route in routes}
    try:
        server = pn.serve(
            # Panel's own index page fetches from the internet, so home takes its place.
            {"/": scripts["home"], **scripts},
            port=port,
            address=LOOPBACK,
            websocket_origin=[f"{host}:{port}" for host in ("localhost", LOOPBACK)],
            start=False,
            show=False,
            verbose=False,
        )
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
        ) from None
    views = [getattr(explorer, page.view) for page in PAGES]
    threading.Thread(
        target=lambda: [view._example_analysis() for view in views], daemon=True
    ).start()
    server.start()
    say(f"Baranov is at http://localhost:{port}/  (Ctrl+C stops it)")
    if open_browser:
        server.io_loop.add_callback(server.show, "/")
    with contextlib.suppress(KeyboardInterrupt):
        server.io_loop.start()
