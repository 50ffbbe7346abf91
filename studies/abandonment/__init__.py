"""Lifting a pipe's end from the seabed, or lowering it there: statically the same."""
