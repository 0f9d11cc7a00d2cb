"""The Viterbi decoder of the convolutional code."""
