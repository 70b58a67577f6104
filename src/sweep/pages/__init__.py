"""What the report, the model card and the other HTML pages share: their shell, and pictures."""

from sweep.pages.answers import answer_cards, group_scores, has_group_scores
from sweep.pages.pictures import confusion_svg, ranking_svg
from sweep.pages.shell import Card, render_page

__all__ = [
    "Card",
    "answer_cards",
    "confusion_svg",
    "group_scores",
    "has_group_scores",
    "ranking_svg",
    "render_page",
]
