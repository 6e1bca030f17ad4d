"""Share the zones out among search trees, and the trees among the threads.

A node that has not branched yet holds all plans of its zones, so it can be the root of a tree of
its own. The zones are split in this way until each tree has few. The tree that has had the least
effort goes next. So points appear all along the front early, and the hard zones come last.
"""

import heapq
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from eadarp.common.labelling.network import RouteNetwork
from eadarp.problem.instance import Floats
from eadarp.run import Run, Stopped, TimeSliceOver
from eadarp.sweep.relaxation import FleetRelaxation
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.worker import OutOfMemory, TreeNode, Worker
from eadarp.sweep.zones import Zones, covered


@dataclass(order=True)
class _Tree:
    """A branch-and-price tree over some zones. ``nodes`` is the stack of its open nodes."""

    effort: int
    number: int
    corners: Floats = field(compare=False)
    """The zones that are closed once no node is left."""
    nodes: list[TreeNode] = field(compare=False)
    root: TreeNode | None = field(compare=False, default=None)
    """A copy of the root from before it branched, from which the tree can start again."""
    known: object = field(compare=False, default=None)
    """The archive's list of plans when the root's zones were last counted."""


class Scheduler:
    """Keeps the trees of one network, and hands them to the threads."""

    def __init__(
        self,
        network: RouteNetwork,
        zones: Zones,
        run: Run,
        relaxation: FleetRelaxation | None = None,
    ) -> None:
        self.network, self.zones, self.run = network, zones, run
        self.done = False
        """Whether no zone can be searched any further."""
        self._relaxation, self._workers = relaxation, list[Worker]()
        self._stalled, self._pausing = 0, False
        self._trees: list[_Tree] = []
        self._numbers, self._busy = count(), 0
        self._given_up = np.empty((0, 2))
        self._changed = threading.Condition()

    def advance(self, pause: Callable[[], bool]) -> int:
        """Work on as many threads as the run has, until a tree stalls or there is a ``pause``.

        It returns the effort that has closed no zone.
        """
        while len(self._workers) < self.run.threads:
            self._workers.append(Worker(self.network, self.zones, self.run, self._relaxation))
        self._stalled, self._pausing = 0, False
        with ThreadPoolExecutor(self.run.threads) as pool:
            others = [pool.submit(self._work, worker, pause) for worker in self._workers[1:]]
            self._work(self._workers[0], pause)
            for other in others:
                other.result()
        return self._stalled

    def _work(self, worker: Worker, pause: Callable[[], bool]) -> None:
        """Search trees on this thread. A tree whose search is broken off is kept as it stands."""
        try:
            while tree := self._take(worker):
                trees = [tree]
                try:
                    trees = self._search_tree(tree, worker, pause)
                finally:
                    with self._changed:
                        for each in trees:
                            heapq.heappush(self._trees, each)
                        self._busy -= 1
                        self._changed.notify_all()
        except BaseException as error:
            self._pausing = True
            stopped = error if isinstance(error, Stopped) else Stopped("interrupted", repr(error))
            if self.run.threads > 1 and not isinstance(error, TimeSliceOver):
                self.run.stop(stopped.status, stopped.reason)
            raise

    def _take(self, worker: Worker) -> _Tree | None:
        """Return the tree of least effort, or a new one over the open zones, or None if all is
        done or the threads are to pause."""
        with self._changed:
            while not self._trees and self._busy:
                self.run.check()
                self._changed.wait(0.1)
            self.run.check()
            if self._pausing:
                return None
            if not self._trees:
                corners = self.zones.open()
                if not len(corners := corners[~covered(corners, self._given_up)]):
                    self.done = True
                    return None
                self._trees.append(self._tree(worker.root(corners), 0))
            self._busy += 1
            return heapq.heappop(self._trees)

    def _tree(self, root: TreeNode, effort: int) -> _Tree:
        return _Tree(effort, next(self._numbers), root.corners, [root])

    def _search_tree(self, tree: _Tree, worker: Worker, pause: Callable[[], bool]) -> list[_Tree]:
        """Search a tree depth first for a share of effort.

        It returns the trees left in its place.
        """
        began = worker.effort
        while tree.nodes and worker.effort - began <= SETTINGS.tree_effort:
            try:
                nodes = worker.step(node := tree.nodes[-1])
            except OutOfMemory:
                with self._changed:
                    self._given_up = np.concatenate([self._given_up, tree.corners])
                return []
            tree.nodes.pop()
            if pause():
                self._pausing = True
            if len(nodes) > 1 and nodes[0].depth == 0:
                left = np.concatenate([each.corners for each in nodes])
                before = self.zones.left_of(tree.corners)
                self.zones.close(before[~covered(before, left)])
                return [self._tree(each, tree.effort + worker.effort - began) for each in nodes]
            if len(nodes) > 1 and tree.root is None:
                tree.root = replace(node, depth=0, lp=node.lp.copy())
            tree.nodes += nodes
            if tree.root and tree.known is not (plans := self.zones.archive.plans):
                tree.known = plans
                # Where new points have made many zones of few, new roots bound those far better.
                if len(self.zones.left_of(tree.root.corners)) > 2 * len(tree.root.corners) + 1:
                    tree.nodes, tree.root = [tree.root], None
            if self._pausing:
                break
        if not tree.nodes:
            self.zones.close(tree.corners)
            return []
        with self._changed:
            self._stalled, self._pausing = self._stalled + worker.effort - began, True
        tree.effort += worker.effort - began
        return [tree]
