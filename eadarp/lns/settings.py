"""The settings of the search. None of them bears on whether a plan is valid."""

from typing import NamedTuple


class SearchSettings(NamedTuple):
    """A *step* ruins and recreates the solution once.

    Costs are in multiples of the mean direct ride.
    """

    # A step.
    strings: int = 4
    """The most routes from which a step removes a string of consecutive stops."""
    string: int = 10
    """The most stops in a string."""
    random_removal: float = 0.08
    """The probability that a step removes random requests instead of strings."""
    by_time: float = 0.2
    """The probability that the strings are near each other in time only, and not in place."""
    cut: float = 0.25
    """The probability that a step instead swaps the tails of two routes, and removes the requests
    that are in the way."""
    swap_tails: float = 0.2
    """The probability that a step also swaps the tails of two routes where both run empty."""
    hand_over: float = 0.05
    """Where vehicles cost money or are limited, the probability that a step also gives a route to
    an idle vehicle."""
    change_end: float = 0.05
    """The probability that a step also sends a route to a random destination."""
    station_removal: float = 0.1
    """Half of this is the probability that a ruined route loses all its station stops. The other
    half is the probability that it loses any one of them."""
    blink: float = 0.01
    """The probability that an insertion skips a position, which diversifies the search."""
    routes: int = 16
    """How many routes are tried for a request in a fleet of over twice as many. All are tried while
    requests are unplaced."""
    batch: int = 8
    """The most unplaced requests that a step tries to insert."""

    # What a step is judged by.
    hot: float = 0.8
    cold: float = 0.01
    """With ``hot``, the last and the first temperature of a long round."""
    penalty: float = 4.0
    """What an unplaced request costs at first."""
    penalty_growth: float = 0.01
    """The share of that penalty which is added for each step that the request stays unplaced."""
    adaptation: float = 1.002
    """The factor by which each step moves the price of a charge deficit: up if the solution has
    one, and down otherwise."""

    # The rounds.
    first_round: int = 5
    """The steps of the first round for each request, up to a thousand in all."""
    growth: float = 3.0
    """The factor by which each cycle of rounds is longer than the one before."""
    longest_round: int = 200
    """The most steps of a round, times the requests squared. More rounds do better than longer
    ones."""
    longest_hole: int = 20
    """The most steps of a round that aims at a hole in the front, for each request."""
    cycle: tuple[float, float, float, float] = (3.0, 0.5, 0.5, 6.0)
    """The proportions of a cycle's steps for least travel, least excess, the middle and the
    holes."""
    tangent: float = 0.7
    """The share of the holes' rounds that instead minimise a weighted sum along the front."""
    emptying: float = 0.4
    """With costs, the share of a front's rounds for least cost that go without one vehicle."""
    emptying_steps: int = 100
    """The steps for each request of a first attempt to do with one vehicle fewer."""
    emptying_heat: float = 0.4
    emptying_growth: float = 0.002
    """The temperature of those attempts, and their ``penalty_growth``."""
    hopeless: float = 0.02
    """They are given up early if each leaves out more than two requests and this share of all."""
    steps_without_plan: int = 200
    """After this many steps for each request without any plan, all rounds seek the least travel
    time, which needs the least charge."""
    adaptation_speed: float = 0.15
    """In those rounds, the price of a charge deficit moves at this share of its usual speed."""
    patience: int = 400
    """The search ends after this many steps without a new point, times the requests squared."""
    most_steps: int = 1_000_000
    """The most steps of a search that has no time limit."""
    most_routes: int = 40_000
    """The most routes that a search for one weighted sum keeps, to be recombined."""
    most_stops: int = 100_000
    """The most stops in all plans of the elite set together. A larger front is thinned evenly."""

    def for_one_sum(self, costs: bool = False) -> "SearchSettings":
        """Return the settings for one weighted sum, which needs no rough front early.

        Long rounds do best with small steps, within a narrow range of temperatures. With ``costs``
        the rounds differ more in how they end, so there are several, and their steps are larger.
        """
        steps = self._replace(strings=2, string=7, by_time=0.3, cut=0.35, blink=0.06, growth=8.0)
        if costs:
            return steps._replace(strings=3, string=10, hot=0.6, cold=0.055, longest_round=25)
        return steps._replace(hot=0.4, cold=0.05)


SETTINGS = SearchSettings()
