"""Example rigs, and the readers and writers of users' files."""
