"""A plain record as the public result that extends it."""

from dataclasses import fields
from typing import Any, TypeVar

Public = TypeVar("Public")


def published(kind: type[Public], record: Any) -> Public:
    return kind(**{field.name: getattr(record, field.name) for field in fields(record)})
