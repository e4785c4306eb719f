"""The two ways in which mgdd fails on purpose. Each message gives the place, the cause and the remedy."""


class MgddError(Exception):
    """A failure that the command reports in one message, without a traceback."""

    exit_status = 1


class InputError(MgddError):
    """The case, a file that it names, or the command line is wrong."""

    exit_status = 2


class RunError(MgddError):
    """A well-formed run could not finish: no convergence, a blow-up, a full disk."""


class InputWarning(UserWarning):
    """Something about the input that the user should hear of, though the run can go on."""
