"""Self-contained HTML. Any string that is not `Html` is escaped."""
import base64
import hashlib
import html
from collections.abc import Iterable, Sequence
from importlib import resources

from matplotlib.figure import Figure

from .style import render


class Html(str):
    """Markup that is safe as it stands."""


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(part) for part in parts))


def tag(name: str, /, *content: str, **attributes: object) -> Html:
    """`class_` gives the attribute class, and `data_x` gives data-x."""
    listed = "".join(f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
                     for key, value in attributes.items())
    closing = "" if name in ("img", "input", "meta") else f"{join(content)}</{name}>"
    return Html(f"<{name}{listed}>{closing}")


def data_uri(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def image(figure: Figure, description: str, **attributes: object) -> Html:
    return tag("img", src=data_uri(render(figure, "svg"), "image/svg+xml"), alt=description, **attributes)


def captioned(figure: Figure, caption: str) -> Html:
    return tag("figure", image(figure, caption), tag("figcaption", caption))


def columns(*content: str) -> Html:
    return tag("div", *content, class_="columns")


def section(title: str, *content: str) -> Html:
    return tag("section", tag("h2", title), *content)


def notice(text: str) -> Html:
    return tag("p", text, class_="notice")


def warning(text: str) -> Html:
    return tag("p", tag("strong", "Warning: "), text, class_="notice warning")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header))) if header else ""
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body), class_="table")


def cards(figures: Iterable[tuple[str, str]]) -> Html:
    return tag("div", *(tag("div", tag("b", value), tag("span", name)) for name, value in figures),
               class_="cards")


def document(title: str, *body: str) -> bytes:
    style, script = (resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
                     for name in ("page.css", "slider.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = tag("head", tag("meta", charset="utf-8"),
               tag("meta", http_equiv="Content-Security-Policy", content=policy),
               tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
               tag("title", title), tag("style", Html(style)))
    page = tag("html", head, tag("body", tag("main", *body), tag("script", Html(script))), lang="en")
    return f"<!DOCTYPE html>\n{page}\n".encode(errors="replace")
