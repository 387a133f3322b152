"""Draw the README's charts: one motion converted by Blender 5.3 and by this add-on, and then edited."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks import convert_speed, shots
from rotation_tools import api

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
CHANNELS = {"W": "#b8a000", "X": "#d1495b", "Y": "#4c9f38", "Z": "#3a7bd5"}
CONVERTERS = {
    "Blender 5.3": convert_speed.blender,
    "Blender 5.3, baked": convert_speed.blender_baked,
    "Rotation Tools": convert_speed.match_motion,
}
SLIDE = (25, 29)
"""The frame of a pose, and where it is slid to."""


def converting() -> Figure:
    """One column for each converter: the new curves above, the error of their playback below."""
    shot = shots.POSE_SHOTS[0]
    figure, axes = plt.subplots(
        2, 3, figsize=(11, 5), sharex=True, sharey="row", height_ratios=(3, 2), layout="constrained"
    )
    for (name, convert), (above, below) in zip(CONVERTERS.items(), axes.T, strict=True):
        owners, times = shot.open(), np.linspace(1, 60, 1181)
        before = shots.play(owners, times)
        convert(owners, shot.mode)
        error = shots.degrees_apart(before, shots.play(owners, times))[:, 0]
        for (_, fcurve), (label, color) in zip(shots.rotation_curves(), CHANNELS.items(), strict=True):
            above.plot(times, [fcurve.evaluate(time) for time in times], color=color, linewidth=1.2, label=label)
            above.plot(*shots.key_points(fcurve).T, "o", color=color, markersize=3.5)
        above.set_title(f"{name}\n{shots.keyed_times()} keys, up to {error.max():.2g}° off")
        below.fill_between(times, 1e-3, np.maximum(error, 1e-3), color="#777777", linewidth=0)
        below.axhline(0.1, color="black", linestyle="--", linewidth=0.8)
        below.set(xlabel="Frame", yscale="log", ylim=(1e-3, 180))
        below.set_yticks([0.01, 0.1, 1, 10, 100], ["0.01°", "0.1°", "1°", "10°", "100°"])
        below.minorticks_off()
    axes[0, 0].set_ylabel("Quaternion curves")
    axes[1, 0].set_ylabel("Error in playback")
    axes[1, 2].annotate("tolerance", (60, 0.13), horizontalalignment="right")
    axes[0, 2].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handlelength=1)
    return figure


def editing() -> Figure:
    """One pose is slid in the unconverted twin, and in converted keys without and with Refresh."""
    shot, times = shots.POSE_SHOTS[0], np.linspace(1, 60, 1181)
    figure, axes = plt.subplots(2, 3, figsize=(11, 5), sharex=True, height_ratios=(3, 2), layout="constrained")
    names = ("Never converted", "Converted, without Refresh", "Converted, with Refresh")
    for column, (name, (above, below)) in enumerate(zip(names, axes.T, strict=True)):
        owners = shot.open()
        if column:
            api.convert(owners, shot.mode)
        _slide(*SLIDE)
        if column == 2:
            api.refresh(owners)
        played = shots.play(owners, times)
        speed = shots.degrees_apart(played[::20][:-1], played[::20][1:])[:, 0]
        if not column:
            twin, twin_speed = played, speed
        _plot_keys(above, times)
        error = shots.degrees_apart(twin, played).max()
        above.set_title(f"{name}\nup to {error:.2g}° off" if column else f"{name}\nthe motion you meant")
        below.stairs(twin_speed, times[::20], color="#d5d5d5", fill=True, label="never converted")
        below.stairs(speed, times[::20], color="black", linewidth=1.2)
        below.set_xlabel("Frame")
        arrow = {"arrowstyle": "->", "shrinkA": 0, "shrinkB": 0}
        above.annotate("", (SLIDE[1], 0.05), (SLIDE[0], 0.05), *[above.get_xaxis_transform()] * 2, arrowprops=arrow)
        above.axvline(SLIDE[1], color="#999999", linewidth=0.8, zorder=0)
    fastest = max(below.get_ylim()[1] for below in axes[1])
    for below in axes[1]:
        below.set_ylim(0, fastest)
    axes[0, 2].set_ylim(axes[0, 1].get_ylim())
    axes[0, 0].set_ylabel("Euler or quaternion curves")
    axes[1, 0].set_ylabel("Degrees a frame")
    axes[1, 2].legend(frameon=False)
    axes[0, 2].plot([], "o", color="black", markersize=5, label="pose")
    axes[0, 2].plot([], "o", color="black", markerfacecolor="white", markersize=4, label="in-between")
    axes[0, 2].legend(loc="lower right", frameon=False, handletextpad=0, labelspacing=0.1, borderpad=0)
    return figure


def _slide(frame: int, to: int) -> None:
    for _, fcurve in shots.rotation_curves():
        (key,) = (key for key in fcurve.keyframe_points if key.co.x == frame)
        key.co_ui.x = to
        fcurve.update()


def _plot_keys(axes: Axes, times: np.ndarray) -> None:
    fcurves = [fcurve for _, fcurve in shots.rotation_curves()]
    for fcurve, color in zip(fcurves, list(CHANNELS.values())[-len(fcurves) :], strict=True):
        axes.plot(times, [fcurve.evaluate(time) for time in times], color=color, linewidth=1.2)
        points = shots.key_points(fcurve)
        is_pose = np.array([key.type != "GENERATED" for key in fcurve.keyframe_points])
        axes.plot(*points[is_pose].T, "o", color=color, markersize=5)
        axes.plot(*points[~is_pose].T, "o", color=color, markerfacecolor="white", markersize=4)
    axes.margins(y=0.14)


def main() -> None:
    """Save both."""
    for name, draw in (("convert", converting), ("editing", editing)):
        draw().savefig(IMAGES / f"{name}.png", dpi=100)
        print(f"Saved {IMAGES / name}.png")


if __name__ == "__main__":
    main()
