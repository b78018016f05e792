"""The mpmath counterparts of the numeric kernels."""
