"""Train the network of deepjscc.py on your own photos. Keep your test images out of them.

python train.py PHOTOS [--ratio 1/12] [--steps 4000]
"""

import argparse
from fractions import Fraction
from pathlib import Path

from deepjscc import STRIDE, Network  # first, since it says how to install torch

# isort: split
import numpy as np
import torch

import wirelesssim as ws

CROP, BATCH = 32, 16
SNR_RANGE_DB = (0, 16)
MOST_PHOTOS = 500
SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".bmp")


def read_photos(folder):
    """The colour photos in a folder, thinned to about 1000 pixels a side."""
    files = sorted(file for file in folder.glob("*") if file.suffix.lower() in SUFFIXES)
    photos = (ws.read_image(file) for file in files[:MOST_PHOTOS])
    return [shrunk(photo) for photo in photos if photo.ndim == 3 and min(photo.shape[:2]) >= CROP]


def shrunk(photo):
    factor = max(min(photo.shape[:2]) // 512, 1)
    planes = torch.nn.functional.avg_pool2d(torch.tensor(photo).permute(2, 0, 1).float(), factor)
    return planes.permute(1, 2, 0).round().to(torch.uint8)


def draw_crops(photos, random):
    crops = []
    for place in random.integers(len(photos), size=BATCH):
        top, left = (random.integers(side - CROP + 1) for side in photos[place].shape[:2])
        crops.append(photos[place][top : top + CROP, left : left + CROP])
    return torch.stack(crops).float()


def through_awgn(symbols):
    """As the link does: unit mean power for each picture, and complex noise of variance 1/SNR."""
    power = symbols.abs().square().mean(dim=(1, 2, 3), keepdim=True)
    variance = 10 ** (-torch.empty_like(power).uniform_(*SNR_RANGE_DB) / 10)
    return symbols / power.sqrt() + variance.sqrt() * torch.randn_like(symbols), variance


def train(photos, channels, steps, seed):
    torch.manual_seed(seed)
    network, random = Network(channels), np.random.default_rng(seed)
    optimiser = torch.optim.Adam(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 2e-3, steps, pct_start=0.1)
    errors = []
    for step in range(1, steps + 1):
        crops = draw_crops(photos, random)
        error = (network.decode(*through_awgn(network.encode(crops))) - crops).square().mean()
        optimiser.zero_grad()
        error.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimiser.step()
        schedule.step()
        errors.append(error.item())
        if step % 500 == 0 or step == steps:
            psnr = 10 * np.log10(255**2 / np.mean(errors[-500:]))
            print(f"step {step} of {steps}: {psnr:.1f} dB on the training crops", flush=True)
    return network


def main(words=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of colour photos")
    parser.add_argument("--ratio", type=Fraction, default=Fraction(1, 12), help="bandwidth ratio")
    parser.add_argument("--steps", type=int, default=4000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("deepjscc.pt"))
    options = parser.parse_args(words)
    channels = options.ratio * 3 * STRIDE**2
    if channels < 1 or channels.denominator != 1:
        parser.error("--ratio must be a multiple of 1/48, such as 1/16, 1/12 or 1/6")
    if options.steps < 20:
        parser.error("--steps must be 20 or more")
    if not (photos := read_photos(options.photos)):
        parser.error(f"{options.photos} holds no colour photo of {CROP}×{CROP} pixels or more")
    network = train(photos, int(channels), options.steps, options.seed)
    torch.save({"channels": int(channels), "state": network.state_dict()}, options.out)
    print(f"wrote {options.out}")


if __name__ == "__main__":
    main()
