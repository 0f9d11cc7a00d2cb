"""The `[stream]` table: a camera's pictures, and the queue in which they wait."""

from typing import Literal

from pydantic import Field

from wirelesssim.settings import Number, Settings

MAX_PICTURES = 100_000
FIFO_CAPACITY = 100


class Stream(Settings):
    """A trial is a stream of pictures that share the link. Without it, a trial is one picture."""

    pictures: int = Field(
        100,
        ge=1,
        le=MAX_PICTURES,
        description="Pictures in a stream: the images in turn, or a folder's frames in order.",
    )
    rate_hz: Number = Field(10, ge=1e-3, le=1e6, description="Pictures captured in a second.")
    arrivals: Literal["periodic", "poisson"] = Field(
        "periodic", description="Even or exponentially distributed times between captures."
    )
    queue: Literal["fifo", "newest"] = Field(
        "fifo",
        description="`fifo` sends pictures in order, and drops a fresh one when it is full. "
        "`newest` sends the freshest first, and drops the oldest.",
    )
    capacity: int | None = Field(
        None,
        ge=1,
        le=MAX_PICTURES,
        description=f"Pictures that can wait: by default {FIFO_CAPACITY}, or 1 for `newest`.",
    )
    failure: Literal["grey", "hold"] = Field(
        "grey",
        description="What the display shows for a picture that fails or is dropped: mid-grey, or "
        "the last picture that it showed.",
    )

    @property
    def places(self) -> int:
        """The queue's capacity."""
        return self.capacity or (1 if self.queue == "newest" else FIFO_CAPACITY)


ONE_PICTURE = Stream(pictures=1)
