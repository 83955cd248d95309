"""Find the power of each block of a chip from a thermal image. SI units."""

import numpy as np

from headwater import reconstruct

SIDE, THICKNESS, CONDUCTIVITY, TRANSFER = 0.012, 300e-6, 130.0, 50_000.0
# Each block's extent along x and along y, and its power.
BLOCKS = {
    "core 0": ((0.001, 0.005), (0.007, 0.011), 14.0),
    "core 1": ((0.007, 0.011), (0.007, 0.011), 6.0),
    "cache": ((0.001, 0.011), (0.001, 0.005), 5.0),
}


def temperature_rise(points):
    """The cosine series for a plate with insulated edges that is cooled through one face."""
    orders = np.arange(200)
    waves = orders * np.pi / SIDE

    def coefficients(low, high):
        means = np.cos(waves * (low + high) / 2) * np.sinc(orders * (high - low) / (2 * SIDE))
        return np.where(orders, 2, 1) * means / SIDE

    power = sum(
        watts * np.outer(coefficients(*x), coefficients(*y)) for x, y, watts in BLOCKS.values()
    )
    modes = power / (CONDUCTIVITY * THICKNESS * np.add.outer(waves**2, waves**2) + TRANSFER)
    along_x, along_y = np.cos(points.T[:, :, None] * waves)
    return (along_x @ modes * along_y).sum(axis=1)


def image(seed):
    """64 × 64 pixels with 0.05 K of noise."""
    centres = (np.arange(64) + 0.5) * SIDE / 64
    pixels = np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2)
    noise = np.random.default_rng(seed).normal(0, 0.05, len(pixels))
    return pixels, temperature_rise(pixels) + noise


def run(seed=0):
    pixels, rise = image(seed)
    return reconstruct(
        pixels,
        rise,
        domain={"type": "box", "bounds": [[0, SIDE], [0, SIDE]]},
        equation={"type": "steady", "diffusivity": CONDUCTIVITY * THICKNESS, "decay": TRANSFER},
        boundary=[{"type": "neumann"}],
        grid={"shape": [121, 121]},
        units={"length": "m", "measurement": "K", "source": "W m-2"},
    )


def block_power(result, name, margin=0.00055):
    """The source summed over a block, and over the margin into which its edges are blurred."""
    x, y = result.grid["x"], result.grid["y"]
    columns, rows = (
        (axis > low - margin) & (axis < high + margin)
        for axis, (low, high) in zip((x, y), BLOCKS[name][:2], strict=True)
    )
    return result.source[np.ix_(rows, columns)].sum() * (x[1] - x[0]) * (y[1] - y[0])


if __name__ == "__main__":
    result = run()
    for name, (*_, watts) in BLOCKS.items():
        print(f"{name:9} {block_power(result, name):.1f} W (true {watts:.1f})")
    print(f"total     {result.source_total:.1f} W (true {sum(b[2] for b in BLOCKS.values()):.1f})")
    print(f"noise     {result.noise_level:.3f} K (true 0.05)")
