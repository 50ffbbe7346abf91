"""The frozen description of riser, vessel and site, and shared physics. No I/O."""
