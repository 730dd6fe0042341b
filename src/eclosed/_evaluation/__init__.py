"""Models that are scored on the same items: ranking them, comparing them and certifying them."""
