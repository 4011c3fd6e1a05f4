"""A product tree's shape, and which of its rows a page shows."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

# Real bills of materials stay under 20 levels.
MAX_LEVELS = 100
# Stands for the machine itself, as the parent of the top-level items.
TOP = 0
SIBLINGS_AT_A_TIME = 100
ROWS_AT_A_TIME = 300


@dataclass(frozen=True)
class Branch:
    id: int
    depth: int
    children: int
    opened: bool


@dataclass(frozen=True)
class Gap:
    """The children of `id` from `start` up to `stop`, which are not shown yet."""

    id: int
    depth: int
    start: int
    stop: int

    @property
    def count(self) -> int:
        return self.stop - self.start


@dataclass(frozen=True)
class End:
    """Follows the last child of `id`."""

    id: int
    depth: int


OutlineRow = Branch | Gap | End


class Outline:
    """Built from (id, parent id) pairs, with siblings in their order."""

    def __init__(self, pairs: Iterable[tuple[int, int | None]]) -> None:
        self.parents = {node: parent or TOP for node, parent in pairs}
        self.children: dict[int, list[int]] = {}
        for node, parent in self.parents.items():
            self.children.setdefault(parent, []).append(node)

    def __len__(self) -> int:
        return len(self.parents)

    def __contains__(self, node: int) -> bool:
        return node == TOP or node in self.parents

    def path(self, node: int) -> list[int]:
        """The node and every item above it."""
        found = []
        while node in self.parents:
            found.append(node)
            node = self.parents[node]
        return found

    def walk(self, top: int = TOP) -> Iterator[tuple[int, int]]:
        """Everything below `top`, each before its children, with its depth from 0."""
        waiting = [(child, 0) for child in reversed(self.children.get(top, []))]
        while waiting:
            node, depth = waiting.pop()
            yield node, depth
            waiting += [(child, depth + 1) for child in reversed(self.children.get(node, []))]

    def window(self, top: int = TOP, span: range | None = None, reveal: Collection[int] = ()) -> list[OutlineRow]:
        """A page's worth of rows below `top`, or of a `span` of its children, with those in `reveal` in sight."""
        in_sight = {node for wanted in reveal for node in self.path(wanted)}
        opened = {self.parents[node] for node in in_sight}
        children = self.children.get(top, [])
        waiting = deque(children[span.start if span else 0 :][:SIBLINGS_AT_A_TIME])
        room = ROWS_AT_A_TIME - len(waiting)
        while waiting:
            below = self.children.get(node := waiting.popleft(), [])[:SIBLINGS_AT_A_TIME]
            if (room := room - len(below)) < 0:
                break
            opened.add(node)
            waiting += below

        def rows(parent: int, depth: int, part: range | None) -> Iterator[OutlineRow]:
            siblings = self.children.get(parent, [])
            start, stop = (part.start, min(part.stop, len(siblings))) if part else (0, len(siblings))
            shown_to = start
            for first in range(start, stop, SIBLINGS_AT_A_TIME):
                page = siblings[first : min(first + SIBLINGS_AT_A_TIME, stop)]
                if first > start and in_sight.isdisjoint(page):
                    continue
                if first > shown_to:
                    yield Gap(parent, depth, shown_to, first)
                for node in page:
                    count = len(self.children.get(node, []))
                    yield Branch(node, depth, count, is_open := bool(count) and node in opened)
                    if is_open:
                        yield from rows(node, depth + 1, None)
                shown_to = first + len(page)
            if shown_to < stop:
                yield Gap(parent, depth, shown_to, stop)
            if siblings and not part:
                yield End(parent, depth)

        return list(rows(top, len(self.path(top)), span))
