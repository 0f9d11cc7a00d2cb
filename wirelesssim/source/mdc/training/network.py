"""Training the restoration network. This alone needs torch."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wirelesssim.images import Image, to_grey
from wirelesssim.source.mdc.coding.context_model import ContextModel
from wirelesssim.source.mdc.training.edge_filters import code_roughly
from wirelesssim.source.mdc.wavelets import edge_filters, network
from wirelesssim.source.mdc.wavelets.trees import Floats

Examples = list[NDArray[np.float16]]
"""For each coded photo, (rows, columns, INPUTS + 4): the network's input, then its target."""

UPDATES = 10_000
BATCH, PATCH = 8, 32  # patches in an update, and their side in squares
VERSIONS = 4  # of each photo, flipped and at different rates
BPP_RANGE = (0.1, 1.2)
MUON_RATE, ADAM_RATE = 2e-3, 1e-3
USUAL_ERROR = 0.25  # in squared steps; a patch with more, as beside a lost tree, is scaled down
MAX_GRADIENT = 0.1
OUTPUT_SCALE = 0.02  # corrections are small, so the last layer must learn in small steps


def make_examples(images: Sequence[Image], model: ContextModel, filters: Floats) -> Examples:
    """Each photo in grey at random rates. In one version some trees are coarse or lost."""
    generator, examples = np.random.default_rng(0), []
    for number, grey in enumerate(map(to_grey, images)):
        for version in range(VERSIONS):
            bpp = float(np.exp(generator.uniform(*np.log(BPP_RANGE))))
            turned = np.rot90(grey[:: 1 if number % 2 else -1], version)
            damage = generator if version == number % VERSIONS else None
            original, coded, steps = code_roughly(turned, bpp, model, damage)
            filtered = coded.copy()
            edge_filters.restore(filtered, steps, filters)
            inputs, units = network.features(coded, filtered, steps)
            target = network.to_squares(original - filtered) / units
            examples.append(np.concatenate([inputs, target], axis=-1).astype(np.float16))
    return examples


def train_network(examples: Examples, updates: int = UPDATES) -> list[Floats]:
    """Each layer's weights, with its biases as a last row, for the least squared error in steps.

    The inner layers learn by Muon and the rest by Adam, at rates that fall linearly to zero.
    """
    import torch

    torch.manual_seed(0)
    widths = [network.INPUTS, *[network.CHANNELS] * (2 * network.BLOCKS + 1), 4]
    weights = [torch.randn(out, 9 * into) / (9 * into) ** 0.5 for into, out in pairwise(widths)]
    biases = [torch.zeros(out) for out in widths[1:]]
    for last_of_block in weights[2::2]:
        last_of_block *= 0.3
    weights[-1] *= 0  # training starts from the edge filters' picture
    for parameter in weights + biases:
        parameter.requires_grad_()
    optimisers = [
        torch.optim.Muon(weights[:-1], MUON_RATE, 0.05, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam(biases + weights[-1:], ADAM_RATE),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(one, lambda n: min((n + 1) / 100, 1 - n / updates))
        for one in optimisers
    ]
    generator, losses = np.random.default_rng(0), []
    for update in range(1, updates + 1):
        batch = torch.from_numpy(_patches(examples, generator)).permute(0, 3, 1, 2)
        inputs, target = batch[:, : network.INPUTS], batch[:, network.INPUTS :]
        error = OUTPUT_SCALE * _forward(inputs, weights, biases) - target
        weight = 1 / target.square().mean((1, 2, 3), keepdim=True).clamp(min=USUAL_ERROR)
        loss = (weight * error.square()).mean()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(weights + biases, MAX_GRADIENT)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        losses.append((loss.item(), (weight * target.square()).mean().item()))
        if update % 500 == 0:
            after, before = np.mean(losses[-500:], axis=0)
            print(f"update {update}: {10 * np.log10(before / after):+.3f} dB", flush=True)
    pairs = zip(weights, biases, strict=True)
    layers = [torch.vstack([weight.T, bias]).detach().numpy() for weight, bias in pairs]
    return [*layers[:-1], OUTPUT_SCALE * layers[-1]]


def _patches(examples: Examples, generator: np.random.Generator) -> Floats:
    patches = []
    for number in generator.integers(len(examples), size=BATCH):
        y, x = (generator.integers(side - PATCH + 1) for side in examples[number].shape[:2])
        patches.append(examples[number][y : y + PATCH, x : x + PATCH])
    return np.array(patches, np.float32)


def _forward(inputs: Any, weights: list[Any], biases: list[Any]) -> Any:
    """`network.forward` in torch."""
    import torch

    def convolve(maps: Any, layer: int) -> Any:
        kernel = weights[layer].view(len(biases[layer]), 3, 3, -1).permute(0, 3, 1, 2)
        return torch.nn.functional.conv2d(maps, kernel, biases[layer], padding=1)

    hidden = convolve(inputs.contiguous(memory_format=torch.channels_last), 0)
    for layer in range(1, len(weights) - 1, 2):
        hidden = hidden + convolve(convolve(hidden, layer).relu(), layer + 1)
    return convolve(hidden, -1)
