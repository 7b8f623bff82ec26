"""Pieces of messages."""

from collections.abc import Sequence
from typing import Any, SupportsInt


def counted(number: SupportsInt, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def examples(names: Sequence[Any], most: int = 3) -> str:
    return ", ".join(map(str, names[:most])) + (", ..." if len(names) > most else "")
