from reliability_core.i18n import Message, joined, localized, naming_flags


class InputError(ValueError):
    """The input cannot be read or computed. Its text is written for the user, in the active language."""

    @property
    def message(self) -> str:
        """The `Message` behind the text: what to store, or to put inside another message."""
        return self.args[0] if self.args and isinstance(self.args[0], str) else super().__str__()

    def __str__(self) -> str:
        with naming_flags():
            return localized(self.message) if isinstance(self.message, Message) else self.message


class NoFit(InputError):
    """The data do not determine the distribution that was asked for."""

    def __init__(self, cause: str = "", advice: str = "") -> None:
        super().__init__(joined([cause, advice]))
        self.cause = cause


class TooManyJobs(InputError):
    """This user must wait for some of their jobs to end."""
