"""Desk studies of risers and pipelines. The service loads none of this."""
