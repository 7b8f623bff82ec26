"""Back ends, caches, memory and progress."""
