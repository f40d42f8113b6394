"""Difference equations: one parsed problem, and one small module a method."""
