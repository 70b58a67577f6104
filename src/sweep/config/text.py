"""The user's names stay text, on a terminal and in Markdown."""

import re
from collections.abc import Sequence


def printable(text: str) -> str:
    """One line, with nothing that could steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def code_span(text: str) -> str:
    """Markdown, fenced by more backticks than any run of them inside."""
    longest = max(map(len, re.findall("`+", text)), default=0)
    fence, gap = "`" * (longest + 1), " " * (longest > 0 or not text)
    return f"{fence}{gap}{printable(text)}{gap}{fence}"


def natural_key(name: str) -> list[tuple[float, str]]:
    """Sorts names by the numbers in them, as people do: 1, 2, 10, and 9.25 Hz before 9.5 Hz."""
    pieces = re.split(r"([0-9]+(?:\.[0-9]+)?)", name)
    return [(float(piece) if index % 2 else 0, piece) for index, piece in enumerate(pieces)]


def natural_order(names: Sequence[str]) -> list[int]:
    """The names' indices, in that order."""
    return sorted(range(len(names)), key=lambda index: natural_key(names[index]))
