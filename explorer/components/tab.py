"""One tab of a view. It is built when first opened, and drawn only while it is open."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from baranov.explorer.components import html
from baranov.explorer.components.charts import Plot


@dataclass(frozen=True)
class Changes:
    """The parameters that changed since something was last drawn."""

    names: frozenset[str] = frozenset()
    fresh: bool = False  # a new analysis: everything changed

    def __call__(self, *names: str) -> bool:
        return self.fresh or not self.names.isdisjoint(names)

    def __or__(self, other: "Changes") -> "Changes":
        return Changes(self.names | other.names, self.fresh or other.fresh)


class Tab:
    title: ClassVar[str]
    plots: Sequence[Plot] = ()
    layout: Sequence[Any]

    def __init__(self, view: Any) -> None:
        """Build `plots` and `layout`, with no data yet."""

    def draw(self, view: Any, changed: Changes) -> None:
        raise NotImplementedError


class Estimates(Tab):
    title = "Estimates"

    def __init__(self, view: Any) -> None:
        self.layout = [html.Text()]

    def draw(self, view: Any, changed: Changes) -> None:
        self.layout[0].show(html.estimates(view._fit()))
