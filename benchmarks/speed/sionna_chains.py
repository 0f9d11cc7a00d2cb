"""Sionna's side of `benchmarks.speed.sionna`, which runs this file in Sionna's environment.

It reads one request a line, and answers each with the CPU time and the errors of one batch.
"""

import json
import sys
import time
from functools import cache

import torch
from sionna.phy import channel, config, mapping, mimo, ofdm
from sionna.phy.channel.tr38901 import TDL
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

CARRIER_HZ, LIGHT_M_S = 3.5e9, 299_792_458


def flat_link(antennas, n):
    """Symbols (batch, streams, count) to their MMSE estimates and noise variances."""
    fading = channel.FlatFadingChannel(antennas, antennas, return_channel=True)

    def link(symbols, noise_power):
        received, gains = fading(symbols.mT.reshape(-1, antennas), noise_power)
        covariance = noise_power * torch.eye(antennas, dtype=torch.complex64)
        found = mimo.lmmse_equalizer(received, gains, covariance, whiten_interference=False)
        return [part.reshape(-1, n // 4, antennas).mT for part in found]

    return link


def ofdm_link(antennas, keys):
    """The same over one slot of OFDM on a TDL profile, with gains estimated by least squares."""
    grid = ofdm.ResourceGrid(
        num_ofdm_symbols=14,
        fft_size=288,
        subcarrier_spacing=15e3,
        num_streams_per_tx=antennas,
        cyclic_prefix_length=20,
        pilot_pattern="kronecker",
        pilot_ofdm_symbol_indices=[2, 11],
    )
    speed = keys["doppler_hz"] * LIGHT_M_S / CARRIER_HZ
    taps = TDL(
        keys["profile"],
        keys["delay_spread_ns"] * 1e-9,
        CARRIER_HZ,
        min_speed=speed,
        max_speed=speed,
        num_rx_ant=antennas,
        num_tx_ant=antennas,
    )
    place, fading = ofdm.ResourceGridMapper(grid), channel.OFDMChannel(taps, grid)
    estimate = ofdm.LSChannelEstimator(grid, interpolation_type="lin")
    streams = mimo.StreamManagement([[1]], antennas)
    equalise = ofdm.LMMSEEqualizer(grid, streams, whiten_interference=False)

    def link(symbols, noise_power):
        received = fading(place(symbols[:, None]), noise_power)
        found = equalise(received, *estimate(received, noise_power), noise_power)
        return [part[:, 0] for part in found]

    return link


@cache
def chain(description):
    """A function that sends so many batches of codewords, and says which were wrong."""
    request = json.loads(description)
    keys, k = request["channel"], request["k"]
    antennas = keys.get("tx_antennas", 1)
    encode = LDPC5GEncoder(k, 2 * k, num_bits_per_symbol=4)
    decode = LDPC5GDecoder(encode, num_iter=12, cn_update=request["check_nodes"])
    source, modulate = mapping.BinarySource(), mapping.Mapper("qam", 4)
    demap = mapping.Demapper("maxlog", "qam", 4)
    link = ofdm_link(antennas, keys) if keys["fading"] == "tdl" else flat_link(antennas, 2 * k)
    noise_power = torch.tensor(antennas * 10 ** (-keys["snr_db"] / 10))  # unit power an antenna

    def send():
        bits = source([request["frames"] // antennas, antennas, k])
        llr = demap(*link(modulate(encode(bits)), noise_power))
        return (decode(llr) != bits).any(dim=-1)

    return torch.compile(send) if request["compiled"] else send


def main():
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    config.seed = 1
    for line in sys.stdin:
        send = chain(line)
        start = time.process_time()
        wrong = send()
        print(json.dumps([time.process_time() - start, wrong.float().mean().item()]), flush=True)


if __name__ == "__main__":
    main()
