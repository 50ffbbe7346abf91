"""Telegram and register codecs, and the ports that carry them."""
