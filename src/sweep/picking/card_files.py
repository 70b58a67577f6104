"""The model card as Markdown and as HTML, both from one text."""

import json
import re
import time
from pathlib import Path, PurePath

from sweep.config import code_span, format_figure, format_overrides, format_size, printable
from sweep.corruption import describe_training
from sweep.pages import answer_cards, render_page
from sweep.picking import description
from sweep.picking.card import Card
from sweep.picking.outlook import describe_rule
from sweep.picking.recipe import Recipe
from sweep.scoring.tables import Table
from sweep.toolchain import render

# Where the page has its pictures. No name can hold it, since names are made printable.
_PICTURES = "\f"


def card_files(card: Card, destination: Path) -> dict[str, str]:
    """By their path in the folder that the bundle is exported to."""
    recipe = Recipe.of(card.config, card.sweep, card.trial, destination)
    test = (
        card.evaluation.to_json()
        | card.summary()
        | {"run_id": card.trial.run_id, "metrics": card.test}
        | {"intervals": card.intervals, "caveats": card.trial.caveats}
    )
    return recipe.files | {
        "MODEL_CARD.md": _markdown(card, recipe, pictures=""),
        "MODEL_CARD.html": _page(card, _markdown(card, recipe, _PICTURES)),
        "test_scores.json": json.dumps(test, indent=1) + "\n",
    }


def _markdown(card: Card, recipe: Recipe, pictures: str) -> str:
    path = card.config["data"].get("path") if card.sweep.data == "folder" else None
    tables = card.tables()
    return render(
        "MODEL_CARD.md.j2",
        card=card,
        tables=tables,
        terms={name for table in tables for name in (*table, *table.get("metric", ()))},
        data_title=PurePath(path).name if path else card.sweep.data,
        recipe=recipe,
        pictures=pictures,
        today=time.strftime("%F"),
        corruptions=describe_training(card.config),
        rule=describe_rule(card.bundle.decision),
        describe=description,
        code=code_span,
        text=_plain,
        table=_table,
        size=format_size,
        figure=format_figure,
        words=lambda settings: printable(format_overrides(settings)),
    )


def _page(card: Card, text: str) -> str:
    from markdown_it import MarkdownIt

    # A name must not become a tag, a link or a picture.
    convert = MarkdownIt("commonmark", {"html": False}).enable("table").disable(["image", "link"])
    before, after = (
        convert.render(part)
        .replace("<table>", '<div class="scroll" tabindex="0"><table>')
        .replace("</table>", "</table></div>")
        for part in text.split(_PICTURES)
    )
    return render_page(
        "sweep.picking",
        "card.html.j2",
        name=card.sweep.name,
        before=before,
        pictures=answer_cards(card.evaluation, card.sweep.metric, "test"),
        after=after,
    )


def _plain(text: str) -> str:
    """One line, in which no name acts as Markdown. The product's own code spans stay."""
    return re.sub(r"([\\*<\[|])", r"\\\1", printable(text))


def _table(table: Table) -> str:
    """The first column holds the user's names."""
    rows = [
        [code_span(first).replace("|", "\\|"), *map(_plain, rest)]
        for first, *rest in zip(*table.values(), strict=True)
    ]
    lines = [[*map(_plain, table)], ["---"] * len(table), *rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in lines)
