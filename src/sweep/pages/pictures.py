"""Pictures as SVG, which needs no script, and costs a trial no second to import Matplotlib."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from sweep.config import natural_key, natural_order, printable

_INK, _SOFT, _BLUE, _SLATE = "#1c2530", "#56616d", "#174a8b", "#5b7189"
# In pixels: a letter's width, a line's height, and the width that fits a phone.
_LETTER, _LINE, _WIDTH = 7, 20, 340
_LONGEST_NAME = 16
# With more classes, a cell has room for its count alone.
_MOST_WITH_SHARES = 5
_MOST_BARS, _BINS = 24, 10


def confusion_svg(classes: Sequence[str], matrix: ArrayLike, title: str = "") -> str:
    """Rows are true classes. Each is shaded by its shares, so that a rare class counts like any."""
    order = natural_order(classes)
    names, counts = [_short(classes[i]) for i in order], np.asarray(matrix)[np.ix_(order, order)]
    has_shares, longest = len(names) <= _MOST_WITH_SHARES, _LETTER * max(map(len, names))
    cell = max(54 if has_shares else 26, 6 + _LETTER * len(str(counts.max())))
    cell = max(cell, min(longest + 8, 80) * has_shares)
    is_turned = longest + 4 > cell
    left, top = longest + 26, _LINE * (1 + bool(title)) + (longest + 10 if is_turned else _LINE)
    side = cell * len(names)
    shapes = [
        _text(4, 14, title, anchor="start"),
        _text(left + side / 2, 14 + _LINE * bool(title), "predicted", colour=_SOFT),
        _text(12, top + side / 2, "true", colour=_SOFT, is_turned=True),
    ]
    for row, name in enumerate(names):
        middle, y = (row + 0.5) * cell, top + row * cell
        shapes.append(_text(left - 6, top + middle + 4, name, anchor="end"))
        anchor = "start" if is_turned else "middle"
        shapes.append(_text(left + middle + 4 * is_turned, top - 6, name, anchor, _INK, is_turned))
        for column, count in enumerate(counts[row].tolist()):
            x, share = left + column * cell, count / max(1, counts[row].sum())
            colour = "white" if share > 0.6 else _INK if count else "#b4bcc4"
            lines = [str(count), f"{share:.0%}"][: 1 + (has_shares and counts[row].any())]
            first = y + cell / 2 + 12 - 8 * len(lines)
            hint = f"{count:,} of {classes[order[row]]} taken for {classes[order[column]]}"
            box = _box(x, y, cell - 1, cell - 1, _BLUE, 0.04 + 0.96 * share)
            texts = (
                _text(x + cell / 2, first + 16 * i, t, colour=colour) for i, t in enumerate(lines)
            )
            shapes.append(_hinted(f"{hint}: {share:.0%}", box, *texts))
    width = max(left + side + 4, _LETTER * len(title), 230)
    shapes += _scale((width - 150) / 2, top + side + 10)
    return _svg(width, top + side + 42, shapes)


def ranking_svg(scores: Mapping[str, float], title: str, overall: float | None = None) -> str:
    """Scores from 0 to 1 as bars, the lowest first, with a dashed line at `overall`. Too many to
    name are counted by tenths of the scale."""
    if len(scores) > _MOST_BARS:
        tenths = np.minimum(np.floor(np.round(_BINS * np.array([*scores.values()]), 9)), _BINS - 1)
        counts = np.bincount(tenths.astype(int), minlength=_BINS).tolist()
        rows = [
            (f"{i / _BINS:.1f}-{(i + 1) / _BINS:.1f}", count / max(counts), f"{count:,}")
            for i, count in enumerate(counts)
        ]
        return _bars(rows, f"how many of {len(scores):,} have this {title}", None)
    names = sorted(scores, key=lambda name: (scores[name], natural_key(name)))
    return _bars([(name, scores[name], f"{scores[name]:.2f}") for name in names], title, overall)


def _bars(rows: Sequence[tuple[str, float, str]], title: str, line: float | None) -> str:
    """A row has a name, a length from 0 to 1, and a text."""
    left = 10 + _LETTER * max(len(_short(name)) for name, _, _ in rows)
    room, bottom = _WIDTH - left - 44, _LINE * len(rows) + 4
    shapes = [_text(_WIDTH / 2, bottom + 16, title, colour=_SOFT)]
    for index, (name, length, text) in enumerate(rows):
        y = 4 + _LINE * index
        bar = _hinted(
            f"{name}: {text}",
            _text(left - 6, y + 12, _short(name), anchor="end"),
            _box(left, y + 1, room, _LINE - 6, _SLATE, 0.1),
            _box(left, y + 1, room * length, _LINE - 6, _SLATE),
            _text(_WIDTH - 4, y + 12, text, anchor="end"),
        )
        shapes.append(bar)
    if line is not None:
        path = f"M{left + room * line:.1f} 0V{bottom}"
        shapes.append(f'<path d="{path}" stroke="{_INK}" stroke-dasharray="4 3"/>')
    return _svg(_WIDTH, bottom + 24, shapes)


def _scale(x: float, y: float) -> Iterator[str]:
    for step in range(_BINS):
        yield _box(x + 15 * step, y, 15, 10, _BLUE, 0.04 + 0.96 * step / (_BINS - 1))
    yield _text(x - 4, y + 9, "0%", anchor="end", colour=_SOFT)
    yield _text(x + 154, y + 9, "100%", anchor="start", colour=_SOFT)
    yield _text(x + 75, y + 25, "of each true class", colour=_SOFT)


def _svg(width: float, height: float, shapes: Sequence[str]) -> str:
    """On a narrow page it shrinks only while it stays readable, and then scrolls."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" style="min-width:{0.7 * width:.0f}px" '
        f'font-family="system-ui, sans-serif" font-size="12">'
        f"{_box(0, 0, width, height, 'white')}{''.join(shapes)}</svg>"
    )


def _hinted(hint: str, *shapes: str) -> str:
    return f"<g><title>{escape(printable(hint))}</title>{''.join(shapes)}</g>"


def _box(x: float, y: float, width: float, height: float, colour: str, opacity: float = 1) -> str:
    place = f'x="{x:g}" y="{y:g}" width="{width:.1f}" height="{height:g}"'
    return f'<rect {place} fill="{colour}" fill-opacity="{opacity:.2f}"/>'


def _text(
    x: float,
    y: float,
    text: str,
    anchor: str = "middle",
    colour: str = _INK,
    is_turned: bool = False,
) -> str:
    place = f'x="{x:g}" y="{y:g}" text-anchor="{anchor}"'
    turn = f' transform="rotate(-90 {x:g} {y:g})"' * is_turned
    return f'<text {place}{turn} fill="{colour}">{escape(printable(text))}</text>' if text else ""


def _short(name: str) -> str:
    """Long names of files and people mostly differ at one end or the other."""
    return name if len(name) <= _LONGEST_NAME else f"{name[:7]}…{name[8 - _LONGEST_NAME :]}"
