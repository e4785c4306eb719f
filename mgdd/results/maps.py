"""Sheets of maps from a stored run: several fields, several times, or a film over time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mgdd.arrays import Indices
from mgdd.results.canvas import Canvas
from mgdd.results.picture import draw_arrows, draw_field, draw_gauges, draw_parts, new_figure, save_figure
from mgdd.results.reader import StoredRun
from mgdd.results.scene import DRY_COLOUR, Scene, field_image, value_range
from mgdd.results.storage import replacing
from mgdd.results.view import moment, scene_of, spread_frames, varies

MOST_FILM_FRAMES = 100
_FILM_SECONDS, _LONGEST_FRAME, _HOLD = 8.0, 0.4, 1.5  # the last frame is held, so that the loop shows


@dataclass(frozen=True)
class Sheet:
    run: StoredRun
    canvas: Canvas
    names: Sequence[str]
    arrows_on: Sequence[str] = ()  # those of `names` that get arrows
    part: Indices | None = None  # the rank of each patch

    def save_maps(self, path: Path, frames: Sequence[int]) -> None:
        """A panel for each field and time. A field has one scale at all times."""
        scenes = [self._scene(frame) for frame in frames]
        panels = [
            (name, scene)
            for name in self.names
            for scene in (scenes if varies(self.run, name) else scenes[-1:])
        ]
        timed = any(varies(self.run, name) for name in self.names)
        when = scenes[0].title if timed else f"up to {moment(self.run, -1)}"
        title = self.run.file.title + ("" if timed and len(frames) > 1 else f", {when}")
        figure, all_axes = new_figure(self.canvas, len(panels), title, self.run.file.comment)
        limits = self._limits(scenes)
        for axes, (name, scene) in zip(all_axes, panels, strict=True):
            self._draw(axes, scene, name, limits[name])
            if name in self.arrows_on:
                draw_arrows(axes, scene)
            if len(frames) > 1 and varies(self.run, name):
                axes.set_title(scene.title, fontsize=11)
        save_figure(figure, path)

    def save_film(self, path: Path, frames: Sequence[int] = ()) -> None:
        """Axes and scales are drawn once, and only the maps again."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from PIL import Image

        frames = frames or spread_frames(self.run, MOST_FILM_FRAMES)
        limits, first = self._limits(map(self._scene, frames)), self._scene(frames[0])
        figure, all_axes = new_figure(self.canvas, len(self.names), first.title, first.caption)
        figure.set_dpi(80)
        paper, heading = FigureCanvasAgg(figure), figure.texts[0]
        maps = [
            self._draw(axes, first, name, limits[name])
            for axes, name in zip(all_axes, self.names, strict=True)
        ]
        paper.draw()
        figure.set_layout_engine("none")
        marks = [mark for axes in all_axes for mark in (*axes.collections, *axes.lines, *axes.texts)]
        for changing in (heading, *maps, *marks):
            changing.set_animated(True)
        for drawn in maps:  # Matplotlib draws even an animated image with its axes
            drawn.set_data(np.full(self.canvas.cells.shape, np.nan))
        paper.draw()
        background = paper.copy_from_bbox(figure.bbox)

        def still(frame: int) -> Any:
            scene = self._scene(frame)
            paper.restore_region(background)
            heading.set_text(f"{self.run.file.title}, {scene.title}")
            for axes, drawn, name in zip(all_axes, maps, self.names, strict=True):
                drawn.set_data(field_image(scene.images, name))
                figure.draw_artist(drawn)
                if name in self.arrows_on and (quiver := draw_arrows(axes, scene)):
                    figure.draw_artist(quiver)
                    quiver.remove()
            for artist in (*marks, heading):
                figure.draw_artist(artist)
            return Image.fromarray(np.asarray(paper.buffer_rgba())).convert("RGB")

        palette = Image.new("P", (1, 1))
        palette.putpalette(_film_colours(maps))
        stills = [still(frame).quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
        seconds = [min(_FILM_SECONDS / len(frames), _LONGEST_FRAME)] * (len(frames) - 1) + [_HOLD]
        timing = {"duration": [round(1000 * each) for each in seconds], "loop": 0, "optimize": False}
        with replacing(path, durable=False) as draft:
            stills[0].save(draft, "gif", save_all=True, append_images=stills[1:], **timing)

    def _scene(self, frame: int) -> Scene:
        return scene_of(self.run, self.canvas, [*self.names, *(["speed"] if self.arrows_on else [])], frame)

    def _limits(self, scenes: Iterable[Scene]) -> dict[str, tuple[float, float]]:
        ends: dict[str, list[float]] = {name: [] for name in self.names}
        for scene in scenes:
            for name in self.names:
                image = field_image(scene.images, name)
                ends[name] += [np.fmin.reduce(image, axis=None), np.fmax.reduce(image, axis=None)]
        return {name: value_range(name, np.array(values)) for name, values in ends.items()}

    def _draw(self, axes: Any, scene: Scene, name: str, limits: tuple[float, float]) -> Any:
        drawn = draw_field(axes, scene, name, limits)
        if self.part is not None:
            draw_parts(axes, self.canvas, self.part)
        if name == self.names[0]:
            draw_gauges(axes, scene)
        return drawn


def _film_colours(maps: Sequence[Any]) -> bytes:
    """One palette for all frames, or they flicker: greys for the text, dry land, and each map's scale."""
    greys = np.linspace(0, 255, 12).astype(np.uint8).repeat(3).tobytes()
    shares = np.linspace(0, 1, 240 // len(maps))
    scales = (drawn.cmap(shares, bytes=True)[:, :3].tobytes() for drawn in maps)
    return b"".join([greys, bytes.fromhex(DRY_COLOUR[1:]), *scales])
