"""What the report, the model card and the other HTML pages share: their shell, and pictures."""

from sweep.pages.pictures import confusion_svg, ranking_svg
from sweep.pages.shell import Card, render_page

__all__ = ["Card", "confusion_svg", "ranking_svg", "render_page"]
