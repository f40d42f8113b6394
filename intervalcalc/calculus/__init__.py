"""Derivatives, integrals, sums, products and series with a finite step."""
