"""HTML and SVG built so that text is escaped unless it came from here."""

from html import escape

from qasmcheck.model.notation import visible


class Markup(str):
    """Text that is already HTML."""


def tag(name: str, /, *children: str, **attributes: object) -> Markup:
    """
    >>> tag("td", "x < 3", tag("b", "!"), class_='a"b')
    '<td class="a&quot;b">x &lt; 3<b>!</b></td>'
    """
    listed = "".join(
        f' {key.rstrip("_")}="{escape(visible(str(value)))}"' for key, value in attributes.items()
    )
    inside = "".join(child if isinstance(child, Markup) else escape(visible(child)) for child in children)
    return Markup(f"<{name}{listed}>{inside}</{name}>")
