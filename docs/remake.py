"""Remake the tutorials' pictures, the notebook and the README's animation.

    python -m docs.remake [notebook | catalogue | python | counting | dashboard | animation] ...

With no name it remakes them all. Run it from the top of a clone, with the `test` extra installed,
and with Chromium for the last two. The pictures of SDSS DR7 come from `benchmarks.sdss` instead.
"""

import io
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

from bhmf_dash import Settings, fit
from tests import manual
from tests.helpers import ROOT
from tests.ui.driver import Tab, launch_chromium, running_server

IMAGES = ROOT / "docs" / "images"
LARGEST_ANIMATION = 2_000_000  # Bytes


def notebook(folder: Path) -> None:
    """Write the third tutorial as a notebook."""
    manual.NOTEBOOK.write_text(manual.notebook(), encoding="utf-8")


def catalogue(folder: Path) -> None:
    """Follow the second tutorial, and keep its figures."""
    names = manual.follow("catalogue", folder)
    shutil.copy(folder / "results/pg/selection.png", IMAGES / "pg_selection_figure.png")
    shutil.copy(folder / "results/pg/mass_function.png", IMAGES / "pg_mass_figure.png")
    names["figure"].savefig(IMAGES / "pg_relations_figure.png", dpi=250)


def python(folder: Path) -> None:
    """Follow the third tutorial, and keep its figures."""
    manual.follow("wide-and-deep", folder)
    shutil.copy(folder / "results/wide_and_deep.png", IMAGES)
    shutil.copy(folder / "results/together/selection.png", IMAGES / "two_surveys_figure.png")


def counting(folder: Path) -> None:
    """Draw the two figures of "Why counting quasars misleads", for a survey with one flux limit."""
    result = fit(Settings("paper-simulation", fwhm_range=None, bright_mag=None, at_z=[1.5]))
    steps, fitted = result.table("bias"), result.table("bhmf")
    mass = steps["log_mass"]

    def figure_of(*titles: str) -> Figure:
        figure = Figure(figsize=(8, 3.3), layout="constrained")
        for axes, title in zip(figure.subplots(1, 2, sharey=True), titles, strict=True):
            axes.plot(mass, steps["log_phi_true"], color="#d55e00", label="The truth")
            axes.set(title=title, xlabel="log mass (Suns)", xlim=(7, 11), ylim=(-11, -5))
        figure.axes[0].set_ylabel("log number per Mpc³ per dex")
        return figure

    def save(figure: Figure, name: str) -> None:
        for axes in figure.axes:
            axes.legend(frameon=False, loc="upper right", fontsize=9)
        figure.savefig(IMAGES / name, dpi=150)

    figure = figure_of("Faint quasars are missed", "Then the masses are blurred")
    left, right = figure.axes
    left.plot(mass, steps["log_phi_flux"], "k", label="Detected")
    right.plot(mass, steps["log_phi_flux"], "k:", label="Detected")
    right.plot(mass, steps["log_phi_scatter"], "k", label="At their estimated masses")
    save(figure, "counting_biases.png")

    figure = figure_of("Correcting the counts", "Fitting a model")
    left, right = figure.axes
    left.plot(mass, steps["log_phi_binned"], color="#009e73", label="Weighted by $1/V_a$")
    right.plot(fitted["log_mass"], fitted["log_phi"], color="#0072b2", label="The fit")
    for level in (68, 95):
        low, high = fitted[f"log_phi_lo{level}"], fitted[f"log_phi_hi{level}"]
        right.fill_between(fitted["log_mass"], low, high, color="#0072b2", alpha=0.2, linewidth=0)
    save(figure, "counting_remedies.png")


def dashboard(folder: Path) -> None:
    """Take the first tutorial's steps, and photograph the page on the way."""
    with _new_tab(folder) as tab:
        for place in manual.tour(tab):
            if place != "export":
                tab.page.mouse.move(150, 700)
                tab.page.wait_for_timeout(4000)  # A view is computed, and then drawn.
                tab.page.screenshot(path=IMAGES / f"dashboard_{place}.png")


def animation(folder: Path) -> None:
    """Film the flux limit being dragged deeper, and the band settling after its release."""
    with _new_tab(folder, "?survey.faint_mag=18") as tab:
        manual.wait_for_verdicts(tab)
        tab.page.wait_for_timeout(2000)
        frames = [_frame(tab)]
        drag = tab.grab("Flux limit")
        for pixels in range(6, 55, 6):
            drag(pixels)
            tab.page.wait_for_timeout(700)
            frames.append(_frame(tab))
        tab.release()
        tab.wait_for_stage("Warming up")
        settling = []
        while "Converged" not in tab.text(".stage"):
            settling.append(_frame(tab))
        # The band moves most at the start, so the early frames are kept more densely.
        kept = sorted({round((len(settling) - 1) * (i / 15) ** 2) for i in range(16)})
        frames += [settling[i] for i in kept]
        manual.wait_for_verdicts(tab)
        tab.page.wait_for_timeout(2000)
        frames.append(_frame(tab))

    # With one palette and no dithering, a frame stores only the pixels that change.
    width, height = frames[0].size
    samples = Image.new("RGB", (width, 3 * height))
    for row, index in enumerate((0, len(frames) // 2, -1)):
        samples.paste(frames[index], (0, row * height))
    palette = samples.quantize(128, method=Image.Quantize.FASTOCTREE)
    first, *rest = (x.quantize(palette=palette, dither=Image.Dither.NONE) for x in frames)
    milliseconds = [1500, *[220] * (len(frames) - 2), 3000]
    path = IMAGES / "dashboard.gif"
    first.save(path, save_all=True, append_images=rest, duration=milliseconds, loop=0)
    if path.stat().st_size >= LARGEST_ANIMATION:
        raise SystemExit(f"{path} is too large for a README. Keep fewer frames.")


@contextmanager
def _new_tab(folder: Path, query: str = "") -> Iterator[Tab]:
    """A browser tab on a server of its own."""
    with sync_playwright() as playwright, running_server(folder) as server:
        yield Tab(launch_chromium(playwright), server.url + query)


def _frame(tab: Tab) -> Image.Image:
    """The page as it is now."""
    return Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB")


MAKERS = {x.__name__: x for x in (notebook, catalogue, python, counting, dashboard, animation)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(MAKERS):
        raise SystemExit(__doc__)
    for name in sys.argv[1:] or MAKERS:
        print(f"Remaking: {name}", flush=True)
        with TemporaryDirectory() as scratch:
            MAKERS[name](Path(scratch))
