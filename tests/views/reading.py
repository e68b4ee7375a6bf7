"""Reading a picture or a page back, as its viewer would."""

from html.parser import HTMLParser
from itertools import combinations

import lpm

AWKWARD = ["$a$", r"$\nosuchcommand$", "<script>", "_under", "a&b</svg>"]
"""Names that mean something to Matplotlib, LaTeX or HTML."""


def awkward_system():
    first, *others = lpm.elements(AWKWARD)
    return lpm.System(first & lpm.at_least(2, others)).assign(p=0.9)


def labels(ax):
    """Return the texts of a picture, having drawn it, since that is when Matplotlib reads formulas."""
    ax.figure.draw_without_rendering()
    legend = ax.get_legend()
    texts = [*ax.texts, *(ax.get_yticklabels() if ax.axison else ()), *(legend.get_texts() if legend else ())]
    return [text for text in texts if text.get_text()]


def words(ax):
    return [text.get_text().replace("\n", "") for text in labels(ax)]


def assert_readable(ax):
    """No two labels of a drawing overlap, and none leaves the figure."""
    boxes = [(text.get_text(), text.get_window_extent()) for text in labels(ax)]
    assert boxes
    assert [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)] == []
    assert [text for text, box in boxes if ax.figure.bbox.padded(1).count_contains(box.corners()) < 4] == []


class Page(HTMLParser):
    """The tags, the text and the table rows of some HTML."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.rows, self._in_cell = set(), "", [], False
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, start):
        """Return the other cells of the first row whose first cell starts so."""
        return next(row[1:] for row in self.rows if row[0].startswith(start))
