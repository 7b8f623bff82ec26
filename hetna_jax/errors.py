"""Errors and warnings meant for a user. Each message gives the cause and the way out."""

from collections.abc import Collection
from difflib import get_close_matches
from numbers import Integral, Real


class HetnaError(Exception):
    """Base of every error that a user can put right."""


class InputError(HetnaError, ValueError):
    """A file or an object cannot be used as it is."""


class OptionError(HetnaError, ValueError):
    """An option has an impossible value, or does not go with another."""


class LimitError(HetnaError):
    """The work is past a stated limit, or would not fit in memory."""


class HetnaWarning(UserWarning):
    """The work goes on, but the user should look at something."""


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of `choices`, and suggest the nearest."""
    if isinstance(value, str) and value in choices:
        return
    near = get_close_matches(str(value).lower(), list(choices), n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise OptionError(f"{name} must be one of {', '.join(choices)}, not {value!r}.{hint}")


def check_share(name: str, value: object) -> None:
    """Refuse anything but a number from 0 to 1."""
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise OptionError(f"{name} must be a number from 0 to 1, not {value!r}.")


def check_whole(name: str, value: object, least: int) -> None:
    """Refuse anything but a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise OptionError(f"{name} must be a whole number of at least {least}, not {value!r}.")
