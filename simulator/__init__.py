"""The simulated ship, riser and sea."""
