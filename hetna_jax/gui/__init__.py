"""A local web app, for counting and aligning without a command line. It needs the `gui` extra."""
