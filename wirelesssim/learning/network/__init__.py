"""Training the network of `blind_mos` and `blind_psnr`. Only `fitting` needs torch."""
