"""From the sensors' bytes to the vessel's state, the beacons' fixes, wind and current."""

from controller.navigation.navigator import Navigator

__all__ = ["Navigator"]
