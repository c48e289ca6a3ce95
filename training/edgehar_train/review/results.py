"""What a review found. The table, the JSON, the report and the studio are views of this."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Suspect:
    file: str
    start_s: float  # on the recording's clock
    end_s: float
    label: str
    suggested: str
    evidence: float  # above 0; it ranks the suspects of one review, and is no probability


@dataclass(frozen=True)
class Review:
    data: str
    held_out: str  # what the predictions were made on
    suspects: list[Suspect]  # the likeliest first
    copies: list[list[str]]  # In each, the others repeat the first.
