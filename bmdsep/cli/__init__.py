"""The command line. Nothing here imports a heavy library until a command runs."""
