"""The control core, and the service that connects it to a ship."""
