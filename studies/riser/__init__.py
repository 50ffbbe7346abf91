"""Catenary and lazy-wave risers between a seabed anchor and a vessel (Tanaka, 2009)."""
