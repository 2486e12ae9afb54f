"""A worst page in the report: its picture with numbered boxes, and a list of what each means."""

from __future__ import annotations

from collections.abc import Sequence

from omrkit.bench.worst import Error, Exhibit, Picture
from omrkit.evaluation import Mistake
from omrkit.files.markup import Element, add
from omrkit.symbols import Box

KEY = (
    "A solid red box is something that was read wrongly or invented. A dashed blue box is "
    "something that was missed; for a note, it is the bar that lacks it."
)
_OPEN = 6  # errors that are shown before the reader asks for more
_MOST_LISTED = 200  # errors of one page: a page that has more has failed as a whole
_MOST_LINES = 8  # mistakes in one place
_NUMBER_SIZE = 1 / 45  # of the page's width
_PADDING = 1 / 400  # of the page's width, between a symbol and its box


def _style(error: Error) -> str:
    return "missed" if error.mistakes[0].missed else "wrong"


def _view(parent: Element, picture: Picture, **attributes: object) -> Element:
    """An SVG whose units are the source's pixels."""
    box = picture.box
    return add(
        parent, "svg", viewBox=f"{box.left} {box.top} {box.width} {box.height}", **attributes
    )


def _sides(box: Box, padding: float = 0) -> dict[str, float]:
    sides = box.left - padding, box.top - padding, box.width + 2 * padding, box.height + 2 * padding
    return dict(zip(("x", "y", "width", "height"), (round(s, 1) for s in sides), strict=True))


def _sentence(parent: Element, mistake: Mistake) -> None:
    line = add(parent, "div")
    if not (mistake.read or mistake.true):  # a plugin's metric need not say
        line.text = "Missed." if mistake.missed else "Read wrongly."
        return
    line.text = "Read "
    add(line, "b", mistake.read or "nothing").tail = "; the truth has "
    add(line, "b", mistake.true or "nothing").tail = "."


def _items(parent: Element, errors: Sequence[Error], start: int, padding: float) -> None:
    items = add(parent, "ul", **{"class": "errors"})
    for number, error in enumerate(errors, start):
        item, first = add(items, "li"), error.mistakes[0]
        if error.close_up and first.box:
            view = _view(item, error.close_up, role="img", aria_label=f"Error {number}")
            add(view, "image", href=error.close_up.url, **_sides(error.close_up.box))
            add(view, "rect", **_sides(first.box, padding), **{"class": _style(error)})
        words = add(item, "div")
        add(words, "span", number, **{"class": f"tag {_style(error)}"}).tail = " "
        add(words, "span", first.where)
        for mistake in error.mistakes[:_MOST_LINES]:
            _sentence(words, mistake)
        if (more := len(error.mistakes) - _MOST_LINES) > 0:
            add(words, "div", f"And {more} more.")


def add_exhibit(parent: Element, exhibit: Exhibit) -> None:
    errors, width = exhibit.errors[:_MOST_LISTED], exhibit.picture.box.width
    padding = width * _PADDING
    add(parent, "h4", exhibit.caption)
    row = add(parent, "div", **{"class": "exhibit"})
    page = add(row, "div", **{"class": "page"})
    add(page, "img", src=exhibit.picture.url, alt=exhibit.caption)
    marks = _view(page, exhibit.picture, aria_hidden="true", font_size=round(width * _NUMBER_SIZE))
    for number, error in enumerate(errors, 1):
        if box := error.mistakes[0].box:
            style = {"class": _style(error)}
            add(marks, "rect", **_sides(box, padding), **style)
            add(marks, "text", number, x=round(box.left), y=round(box.top - 2 * padding), **style)
    listing = add(row, "div")
    if not errors:
        add(listing, "p", "The metrics list no errors on this page.")
    _items(listing, errors[:_OPEN], 1, padding)
    if rest := errors[_OPEN:]:
        details = add(listing, "details")
        add(details, "summary", f"{len(exhibit.errors) - _OPEN} more")
        _items(details, rest, _OPEN + 1, padding)
        if len(exhibit.errors) > len(errors):
            add(details, "p", f"Only the first {len(errors)} are listed.")
