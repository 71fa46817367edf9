"""Draw docs/result.png, the README's picture, from the generated samples."""

from pathlib import Path

from matplotlib.figure import Figure

import bmdsep

ROOT = Path(__file__).parent.parent


def main() -> None:
    figure = Figure((9, 4.4), layout="constrained")
    for axes, (name, index) in zip(figure.subplots(2, 3), (("yard", 24), ("table_light", 84)), strict=True):
        video = bmdsep.read_video(ROOT / f"sample_videos/{name}.mp4")
        result = bmdsep.separate(video)
        layers = {"input": video.frames, "background": result.background, "foreground": result.foreground}
        for ax, (title, frames) in zip(axes, layers.items(), strict=True):
            ax.imshow(frames[index].clip(0, 255) / 255)
            ax.set(title=title if name == "yard" else "", xticks=[], yticks=[])
        axes[0].set_ylabel("steady light" if name == "yard" else "after a lamp goes off")
    figure.savefig(ROOT / "docs/result.png", dpi=90)


if __name__ == "__main__":
    main()
