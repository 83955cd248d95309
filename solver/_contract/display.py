"""How a result shows itself in a notebook: its sentence, its warnings and its figure.

A result holds no sensors, and the solver draws nothing. So whoever makes a result attaches what
its figure is made from, and `headwater` sets `draw`. Without either, there is no figure.
"""

from base64 import b64encode
from collections.abc import Callable
from html import escape
from typing import Any, TypeVar

_Result = TypeVar("_Result")

# From a problem and its result to a PNG file.
draw: Callable[[Any, Any], bytes] | None = None


def with_figure(result: _Result, figure: object) -> _Result:
    """The same result, which a notebook then shows with `figure`.

    That is the bytes of result.png, or the `Problem` to draw it from when it is first shown. A
    result from the service's downloads needs the bytes, and the JSON's `summary` as its own.

    It is pickled with the result. It is no field, so `asdict` and `replace` leave it out.
    """
    vars(result)["_figure"] = figure
    return result


def as_html(result: Any) -> str:
    parts = [f"<p><b>{escape(result.summary)}</b></p>"]
    if result.warnings:
        items = "".join(f"<li>{escape(warning.message)}</li>" for warning in result.warnings)
        parts.append(f"<ul>{items}</ul>")
    figure = vars(result).get("_figure")
    if figure is not None and not isinstance(figure, bytes) and draw is not None:
        with_figure(result, figure := draw(figure, result))
    if isinstance(figure, bytes):
        address = f"data:image/png;base64,{b64encode(figure).decode()}"
        parts.append(f'<img src="{address}" alt="The source and the readings" width="900">')
    # Notebooks take what stands between dollar signs for a formula, but not in these classes.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
