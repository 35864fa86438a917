"""The style of the manual's pictures, which Matplotlib draws."""

import io
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure
from PIL import Image

STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0.01,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}


@contextmanager
def drawing(file, width, height):
    """A figure of so many inches, which is saved as the block ends."""
    with matplotlib.rc_context(STYLE):
        yield (figure := Figure((width, height), layout="constrained"))
        figure.savefig(stream := io.BytesIO(), format="png", dpi=130)
    Image.open(stream).convert("RGB").quantize(128).save(file)
