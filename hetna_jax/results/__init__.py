"""Plain records of what was found. They read and write nothing."""
