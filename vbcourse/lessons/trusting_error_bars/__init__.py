"""The material of 11_trusting_error_bars.ipynb."""
