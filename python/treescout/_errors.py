"""What can go wrong before robots move. How a mission ended is in its summary."""


class TreescoutError(Exception):
    """treescout could not do what it was asked."""


class SettingError(TreescoutError, ValueError):
    """An option is wrong, or at odds with another."""


class WorldError(TreescoutError, ValueError):
    """The world cannot be read or made."""


class MissingWorldError(WorldError, FileNotFoundError):
    """The world names a file that does not exist."""


class ResourceError(TreescoutError, OSError):
    """A file cannot be written, or the system refused a thread, a socket or a process."""


class TreescoutWarning(UserWarning):
    """Part of the input was left out or guessed at, or a mission left work undone."""
