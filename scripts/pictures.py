"""Draw docs/images/convert.png: one motion converted by Blender 5.3 and by this add-on."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from benchmarks import convert_speed, shots

OUTPUT = Path(__file__).resolve().parents[1] / "docs" / "images" / "convert.png"
CHANNELS = {"W": "#b8a000", "X": "#d1495b", "Y": "#4c9f38", "Z": "#3a7bd5"}
CONVERTERS = {
    "Blender 5.3": convert_speed.blender,
    "Blender 5.3, baked": convert_speed.blender_baked,
    "Rotation Tools": convert_speed.match_motion,
}


def main() -> None:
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
    figure.savefig(OUTPUT, dpi=100)
    print(f"Saved {OUTPUT}")


if __name__ == "__main__":
    main()
