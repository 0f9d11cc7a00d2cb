"""What the receiver can tell with no side information: its opinion, and its PSNR."""
