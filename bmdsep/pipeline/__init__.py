"""A clip's way from the reader to the writers, alone or in a batch."""
