"""What the runner needs of an engine."""

from typing import NamedTuple, Protocol

from dsta_dist.campaign.batches import Batch
from dsta_dist.campaign.task import Result


class Lost(NamedTuple):
    """The batch gave no result. `suspect` is False where its trials are an unlikely cause, as when a node is lost."""

    cause: str
    suspect: bool


class Engine(Protocol):
    def cores(self) -> dict[str, float]:
        """The cores at our disposal now, by host."""

    def has_room(self) -> bool:
        """Whether to hand it another batch. This is what bounds the work in flight."""

    def submit(self, batch: Batch) -> None: ...

    def collect(self, timeout: float) -> tuple[Batch, Result | Lost] | None:
        """A batch that has ended, if one does within the timeout."""

    def wind_down(self) -> None:
        """Ask running batches to return what they have finished."""
