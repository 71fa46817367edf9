"""What a user can set, checked once for the command line and for Python. Imports nothing heavy."""
