class InputError(ValueError):
    """The input cannot be read or computed. The message is written for the user and shown as it is."""


class NoFit(InputError):
    """The data do not determine the distribution that was asked for."""

    def __init__(self, cause: str = "", advice: str = "") -> None:
        super().__init__(f"{cause} {advice}".strip())
        self.cause = cause


class TooManyJobs(InputError):
    """This user must wait for some of their jobs to end."""
