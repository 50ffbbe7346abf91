"""The three ways in which Riserpilot says no."""


class InputError(ValueError):
    """A file or argument is wrong. The message names it and the mend. Exit status 2."""


class JobError(RuntimeError):
    """The input was sound but the job could not be done. Exit status 1."""


class RefusedError(InputError):
    """A command cannot be carried out now. Nothing has changed; the message is the reason."""
