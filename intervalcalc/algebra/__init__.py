"""The lattice, exact coefficient arithmetic, the normal forms, and the writing of answers."""
