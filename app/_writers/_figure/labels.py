"""Wells' names and point sources' labels, each on the side where it hides the least."""

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from app._writers._figure.panels import INK
from solver._contract.arrays import Floats
from solver._contract.wording import clip

# More than this do not fit a panel.
MOST_NAMED = 60
# In points: the radius that is kept clear around a dot and around a star.
_DOT, _STAR = 3.2, 6
# Where a text may begin, in points from its place; the best first.
_BESIDE_DOT = ((4.5, 0), (-4.5, 0), (0, 4.5), (0, -4.5), (4, 4), (-4, 4), (4, -4), (-4, -4))
_BESIDE_STAR = ((9, 7), (-9, 7), (9, -7), (-9, -7))


def add_names(axes: Axes, places: Floats, names: list[str], most: int = 16) -> list[Annotation]:
    labels = [
        axes.annotate(clip(name, most), tuple(place), _BESIDE_DOT[0], textcoords="offset points")
        for place, name in zip(places, names, strict=True)
    ]
    halo = [withStroke(linewidth=1.6, foreground="white", alpha=0.75)]
    for label in labels:
        label.set(fontsize=7, color=INK, zorder=6, in_layout=False, parse_math=False)
        label.set_path_effects(list(halo))
    return labels


class Arranger(Artist):
    """Is drawn just before the labels, since only then is their panel's size known.

    The first have the first choice of room. A name that finds none is left out.
    """

    zorder = 5.9

    def __init__(
        self, panel: Axes, dots: Floats, names: list[Annotation], points: Sequence[Annotation] = ()
    ) -> None:
        super().__init__()
        self._panel, self._dots, self._names, self._points = panel, dots, names, points
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        moving = [*self._points, *self._names]
        taken = [
            text.get_window_extent(renderer) for text in self._panel.texts if text not in moving
        ]
        marks = [(dot, _DOT) for dot in self._dots] + [(point.xy, _STAR) for point in self._points]
        for place, radius in marks:
            centre = self._panel.transData.transform(place)
            reach = renderer.points_to_pixels(radius)
            taken.append(Bbox([centre - reach, centre + reach]))
        for label in self._points:
            self._settle(label, _BESIDE_STAR, taken, renderer)
            taken.append(label.get_window_extent(renderer))
        for label in self._names:
            label.set_visible(True)
            label.set_visible(self._settle(label, _BESIDE_DOT, taken, renderer))
            if label.get_visible():
                taken.append(label.get_window_extent(renderer))

    def _settle(
        self,
        label: Annotation,
        offsets: Sequence[tuple[float, float]],
        taken: list[Bbox],
        renderer: RendererBase,
    ) -> bool:
        """Moves the label to the best of the offsets, and returns whether it is clear there."""
        faults = []
        for offset in offsets:
            _move(label, *offset)
            box = label.get_window_extent(renderer)
            outside = not all(self._panel.bbox.contains(*corner) for corner in box.corners())
            hidden = (Bbox.intersection(box, other) for other in taken if box.overlaps(other))
            faults.append((outside, sum(part.width * part.height for part in hidden if part)))
            if not any(faults[-1]):
                return True
        _move(label, *offsets[faults.index(min(faults))])
        return False


def _move(label: Annotation, across: float, up: float) -> None:
    label.xyann = (across, up)
    label.set_horizontalalignment("left" if across > 0 else "right" if across else "center")
    label.set_verticalalignment("bottom" if up > 0 else "top" if up else "center")
