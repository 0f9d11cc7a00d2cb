"""SoftCast: linear joint source-channel coding."""
