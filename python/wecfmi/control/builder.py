"""The ways in which a controller can become FMUs. Each kind's table says which is its own."""

from typing import Any, Protocol, TypeVar

Built = TypeVar("Built", covariant=True)


class Builder(Protocol[Built]):
    """It is made for one PTO, or for all of them where the table takes them all together."""

    def traced(self, settings: Any) -> Built:
        """One native FMU that holds the law, its estimator and its guard."""

    def traced_alone(self, settings: Any) -> Built:
        """A native FMU of the law alone, between those of its estimator and its guard."""

    def hosted(self, settings: Any) -> Built:
        """An FMU that runs Python, between those two."""

    def supplied(self, settings: Any) -> Built:
        """A partner's FMU, between those two."""

    def played(self, settings: Any) -> Built:
        """A table of forces that were worked out beforehand."""
