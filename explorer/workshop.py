"""What serving a room adds: a passphrase, and the addresses at which the room can reach it."""

import secrets
import socket
from importlib.resources import files

import psutil

# No letters or digits that look alike on a projector.
_LETTERS = "abcdefghjkmnpqrstuvwxyz"


def new_passphrase() -> str:
    return "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(3))


def login_options(passphrase: str) -> dict[str, str]:
    return {
        "basic_auth": passphrase,
        "cookie_secret": secrets.token_urlsafe(32),
        # Panel's own pages for these fetch from the internet.
        "login_template": str(files("baranov.explorer") / "login.html"),
        "logout_template": str(files("baranov.explorer") / "login.html"),
    }


def network_addresses() -> list[str]:
    """Windows and macOS also list unplugged adapters, at addresses that nobody can reach."""
    unplugged = {name for name, state in psutil.net_if_stats().items() if not state.isup}
    return [
        one.address
        for name, interface in psutil.net_if_addrs().items()
        if name not in unplugged
        for one in interface
        if one.family == socket.AF_INET and not one.address.startswith("127.")
    ]
