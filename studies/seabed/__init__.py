"""A pipe resting on an uneven seabed."""
