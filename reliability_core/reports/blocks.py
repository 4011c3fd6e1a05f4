from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self, TypeAlias

from reliability_core.i18n import NOTHING, Message, formatting, localized

if TYPE_CHECKING:
    from reliability_core.reports.charts import Chart


@dataclass(frozen=True)
class Number:
    """Rounded for the eye, and whole for the spreadsheet."""

    value: float | None
    text: str

    @classmethod
    def rounded(cls, value: float | None, digits: int = 4) -> Self:
        return cls(value, formatting.format_number(value, digits))

    @classmethod
    def percent(cls, share: float | None, decimals: int = 1) -> Self:
        return cls(share, formatting.format_percent(share, decimals))

    @classmethod
    def money(cls, amount: float | None) -> Self:
        return cls(amount, formatting.format_money(amount))

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Link:
    text: str
    url: str
    # Among tabs: the one that is open.
    current: bool = False

    def __str__(self) -> str:
        return self.text


Cell = str | int | float | Number | Link | None


def as_number(cell: Cell) -> Number | None:
    if isinstance(cell, int):
        return Number(cell, formatting.format_count(cell))
    if isinstance(cell, float):
        return Number.rounded(cell)
    return cell if isinstance(cell, Number) else None


def shown(cell: Cell) -> str:
    return NOTHING if cell is None else localized(cell) if isinstance(cell, Message) else str(as_number(cell) or cell)


@dataclass(frozen=True)
class Heading:
    text: str
    # In a PDF.
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    quiet: bool = False


@dataclass(frozen=True)
class Answer(Paragraph):
    """The sentence that the reader came for. It leads a result, and stands out."""


@dataclass(frozen=True)
class Notice:
    """Warnings that the reader must not miss. Stored ones come out in the reader's language."""

    lines: Sequence[str]

    def __post_init__(self) -> None:
        object.__setattr__(self, "lines", [localized(line) for line in self.lines])


@dataclass(frozen=True)
class Buttons:
    """Next steps. Only pages show them."""

    links: Sequence[Link]
    tabs: bool = False


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Grid:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers, and so aligns right."""
        return [any(as_number(row[n]) for row in self.rows[:50]) for n in range(len(self.headings))]


@dataclass(frozen=True)
class DiagramBox:
    title: str
    depth: int
    lines: Sequence[str] = ()
    strong: bool = False


@dataclass(frozen=True)
class Diagram:
    """A tree of boxes, each before its children. Only a PDF shows it."""

    title: str
    boxes: Sequence[DiagramBox]


@dataclass(frozen=True)
class Folded:
    """The method, or detail that few readers need. A page folds it under its title; files and the terminal show it."""

    title: str
    blocks: "Sequence[Block]"


PlainBlock: TypeAlias = "Diagram | Heading | Paragraph | Notice | Buttons | Facts | Grid | Chart"
Block: TypeAlias = "PlainBlock | Folded"


def unfolded(blocks: Iterable[Block]) -> Iterator[PlainBlock]:
    for block in blocks:
        if not isinstance(block, Folded):
            yield block
        elif block.blocks:
            yield Heading(block.title)
            yield from unfolded(block.blocks)


@dataclass(frozen=True)
class Report:
    title: str
    blocks: Sequence[Block]
    subtitle: str = ""
    landscape: bool = False
    # The title of the table at which a workbook opens, if not its first.
    opens_at: str = ""
