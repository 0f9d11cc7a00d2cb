"""The turbo code of LTE (3GPP TS 36.212)."""
