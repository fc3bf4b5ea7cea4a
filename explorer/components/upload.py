"""The button that takes a visitor's files, up to a limit on their total size."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from functools import partial
from typing import Any

import panel_material_ui as pmui
import param

from baranov.engine.api.load import MAX_FILE_BYTES
from baranov.explorer.components.controls import BUTTON

TOO_LARGE = (
    f"These files come to more than {MAX_FILE_BYTES / 1e6:.0f} MB, the most that a page takes. "
    "Choose only the tables and settings.toml, or put them in one zip."
)
UNREAD = "The browser could not read these files. Close them in other programs, and try again."
EMPTY = "These files are empty. Choose the ones that hold the tables."


class Upload(pmui.FileInput):
    def __init__(
        self, load: Callable[[Mapping[str, bytes]], Awaitable[None]], refuse: Callable[[str], None]
    ) -> None:
        super().__init__(
            label="Load your data",
            uploaded_label="Load other data",
            multiple=True,
            # A notebook's connection drops a message of 10 MB.
            chunk_size=4_000_000,
            # The browser adds each file to a total that already holds it. So it is left to stop
            # what is far too large, and the exact count is kept here.
            max_file_size=MAX_FILE_BYTES,
            max_total_file_size=2 * MAX_FILE_BYTES,
            **BUTTON,
        )
        self._load, self._refuse, self._received = load, refuse, 0

    def _handle_msg(self, message: Mapping[str, Any]) -> None:
        status = message["status"]
        if status == "upload_event":
            self._received += len(message["data"])
            if self._received <= MAX_FILE_BYTES:
                super()._handle_msg(message)
            return
        if status == "error":
            self._refuse(TOO_LARGE if "exceed" in str(message.get("error")) else UNREAD)
        elif status == "finished" and 0 < self._received <= MAX_FILE_BYTES:
            super()._handle_msg(message)
        elif status == "finished":
            self._send_msg({"status": "finished"})
            self._refuse(TOO_LARGE if self._received else EMPTY)
        # No part of a broken upload may join the next.
        self._received = 0
        self._buffer.clear()
        self._file_buffer.clear()

    def _update_file(self, names: Sequence[str], types: object, contents: Any) -> None:
        files = dict(zip(names, contents, strict=True))
        param.parameterized.async_executor(partial(self._load, files))
