"""The commands that read or write something, for Python and the command line alike."""
