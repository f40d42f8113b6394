"""The K, J and Z transforms, their conversions, and convolution."""
