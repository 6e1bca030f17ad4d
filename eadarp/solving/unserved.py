"""Prove the front among the plans that serve the most requests, by their priorities."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from eadarp.lns.search import Search
from eadarp.problem.archive import Archive
from eadarp.problem.instance import Id, Instance, with_requests
from eadarp.run import Run, Stopped
from eadarp.sweep.method import sweep

_MOST_CHOICES, _MOST_REQUESTS = 200, 16
"""The choices of whom to leave out are swept one by one only if there are at most so many choices,
and so many requests. A single choice is swept at any size."""

Requests = frozenset[int]


def surely_unserved(search: Search) -> Requests:
    """The requests that no vehicle can serve even alone, with the others of their riders."""
    hopeless = set(search.unservable)
    return frozenset(
        each for group in search.instance.riders if hopeless & {*group} for each in group
    )


def prove_unserved(instance: Instance, run: Run, forced: Requests) -> None:
    """Sweep each choice of requests to leave out that is as good as that of the known plans.

    It also sweeps those that are just better. If none of them has a plan, no better one has.
    """
    n, archive, swept = instance.n_requests, run.archive, set[Requests]()
    while True:
        if not archive.plans or archive.unserved == n:
            raise Stopped("unproven", "the choices of whom to leave out are not all tried")
        best = archive.rank(archive.plans[0].unserved)
        choices = _choices(instance, archive, forced)
        if choices is None or (len(choices) > 1 and n > _MOST_REQUESTS):
            raise Stopped("unproven", "the choices of whom to leave out are not all tried")
        for dropped in (choice for choice in choices if choice not in swept):
            reduced = with_requests(instance, [each for each in range(n) if each not in dropped])
            search, names = Search(reduced, run, into=Archive()), _names(instance, dropped)
            try:
                sweep(reduced, run, search)
            finally:
                for plan in search.archive.plans:
                    archive.add(replace(plan, unserved=names))
            swept.add(dropped)
        if archive.rank(archive.plans[0].unserved) == best:
            return


def _names(instance: Instance, requests: Requests) -> tuple[Id, ...]:
    return tuple(map(instance.request_name, sorted(requests)))


def _choices(instance: Instance, archive: Archive, forced: Requests) -> list[Requests] | None:
    """Return the choices that rank with the archive's, and the largest that rank before it.

    It returns None if they are too many.
    """
    groups = [frozenset(group) for group in instance.riders if group[0] not in forced]
    best = archive.rank(archive.plans[0].unserved)

    def rank(requests: Requests) -> tuple[int, ...]:
        return archive.rank(_names(instance, requests))

    def grown(chosen: Requests, first: int) -> Iterator[Requests]:
        yield chosen
        for at in range(first, len(groups)):
            if rank(chosen | groups[at]) <= best:
                yield from grown(chosen | groups[at], at + 1)

    if len(found := list(islice(grown(forced, 0), 10 * _MOST_CHOICES))) == 10 * _MOST_CHOICES:
        return None
    kept = [
        choice
        for choice in found
        if all(rank(choice | group) >= best for group in groups if not group <= choice)
        and len(choice) < instance.n_requests
    ]
    return kept if len(kept) <= _MOST_CHOICES else None
