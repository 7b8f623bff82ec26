"""The public functions, and the public results, which add files and pictures to the records."""
