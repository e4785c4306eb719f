"""What every section of a case does with its keys: it refuses unknown ones, and those that clash."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator


class UnknownKeyError(ValueError):
    """Its arguments are the key, and the keys that the section has."""


class Section(BaseModel):
    """A mapping of the case file."""

    # Deferred, so that a run pays for building the validators of its own model only.
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        # A misspelt key is the cause of the missing one that would be reported otherwise.
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise UnknownKeyError(key, list(cls.model_fields))
        return {} if data is None else data

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _at_most_one(self, *keys: str) -> None:
        if len(given := self._given(*keys)) > 1:
            raise ValueError(f"{' and '.join(given)} exclude each other. Keep one of them.")

    def _exactly_one(self, *keys: str) -> None:
        self._at_most_one(*keys)
        if not self._given(*keys):
            raise ValueError(f"one of {', '.join(keys)} is needed. Add it.")
