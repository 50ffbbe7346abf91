"""Lateral buckling of a hot pipeline on a flat seabed. Compression is positive."""
