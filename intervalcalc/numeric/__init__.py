"""lnd in mpmath and NumPy. Nothing here uses SymPy."""
