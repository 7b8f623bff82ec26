"""Every guess about a table: its separator, its header, and what its columns hold."""
