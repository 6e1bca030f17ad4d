"""All that tunes the search. None of it bears on whether a plan is valid."""

from typing import NamedTuple


class Settings(NamedTuple):
    """A *drive* is the mean direct ride of the day. A *step* ruins and recreates once."""

    # A step.
    strings: int = 4
    """The most routes that lose a string of stops."""
    string: int = 10
    """The most stops in a string."""
    scatter: float = 0.08
    """How often random requests are removed instead."""
    by_time: float = 0.2
    """How often the strings are neighbours in time alone."""
    swap_tails: float = 0.2
    change_end: float = 0.05
    unplug: float = 0.1
    """How often a ruined route loses a station stop outside its string: half of the time, all."""
    blink: float = 0.01
    """The share of the places for a request that are overlooked."""
    routes: int = 16
    """Those tried for a request in a fleet of over twice as many, unless requests are out."""
    batch: int = 8
    """The most unplaced requests that a step tries."""

    # What a step is judged by.
    hot: float = 0.8
    cold: float = 0.01
    """The temperatures of a long round, in drives."""
    penalty: float = 4.0
    """What an unplaced request costs at first, in drives."""
    impatience: float = 0.01
    """By what share of that it grows with each step that the request stays out."""
    adaptation: float = 1.002
    """By what factor a step moves the price of lacking charge: up if the plan lacks any."""

    # The rounds.
    first_round: int = 5
    """Steps per request, up to a thousand in all."""
    growth: float = 3.0
    """From one cycle of rounds to the next."""
    longest_round: int = 200
    """Steps per pair of requests. Past that, more rounds do better than longer ones."""
    longest_hole: int = 40
    """Steps per request."""
    cycle: tuple[float, float, float, float] = (4.0, 0.7, 0.8, 4.5)
    """The steps for least travel, least excess, the middle and the holes, in proportion."""
    in_vain: int = 200
    haste: float = 0.15
    """After so many steps per request without any plan, all rounds seek the least travel, which
    needs the least charge, and the price of lacking charge moves at this share of its speed."""
    patience: int = 400
    """Steps per pair of requests without a new point, after which the search ends."""
    most_steps: int = 1_000_000
    """Without a time limit."""
    most_stops: int = 100_000
    """In all the plans kept. A front with more is thinned, evenly."""


SETTINGS = Settings()
