"""Sampled-data control in the K domain, where s = (z - 1)/h is the delta operator."""
