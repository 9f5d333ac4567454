"""What a follower with integer variables really does at a given x."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blpbench.exact.integer.minimiser import Minimum
from blpbench.exact.integer.replies import Replies
from blpbench.exact.numbers import BELOW_ALL, Vector, rationals, to_floats
from blpbench.problem import Array
from blpbench.verifier import nearby, reaction
from blpbench.verifier.answers import Answers
from blpbench.verifier.model import Model
from blpbench.verifier.reaction import NO_ANSWER, NO_OPTIMUM, NOT_ACCEPTABLE, Reaction, as_worst
from blpbench.verifier.snapping import is_as_good


class IntegerAnswers(Answers):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._replies = Replies(model.problem, model.clock)
        self.integer = model.problem.nx + np.flatnonzero(model.problem.follower.integer)

    def at(self, x: Vector, hint: Array | None = None) -> Reaction:
        return self._by_rule(self._favourite(x, hint))

    def locate(self, request: nearby.Request, direct: Reaction) -> Reaction:
        if (there := self._best_nearby(request, direct)) is direct:
            return direct
        there = self._by_rule(there)
        return there if is_as_good(self.model, there, direct) else direct

    def has_ray_from(self, request: nearby.Request) -> bool:
        """From the answer to this x, with each x held that the follower's rows contain."""
        model, found = self.model, self.locate(request, self.at(request.x))
        if found.reason or found.unproven or (values := found.values) is None:
            return False
        if not self._is_plain:
            return found.limitless
        linking = np.unique(model.problem.follower.rows[:, model.x].indices)
        box = model.box.with_bounds(linking, values[linking], values[linking])
        as_good = box.with_bounds(model.settled_rows, BELOW_ALL, model.follower_loss(values))
        best = model.lp.minimise(as_good, model.leader_cost)
        return best is not None and best.ray is not None

    def _by_rule(self, favourite: Reaction) -> Reaction:
        """The answer that counts, given the one that the leader likes most."""
        if not self.model.problem.pessimistic or favourite.reason:
            return favourite
        worst = self._other_answer(favourite, worst=True)
        return as_worst(replace(worst, unproven=favourite.unproven or worst.unproven))

    def _other_answer(self, reaction: Reaction, worst: bool) -> Reaction:
        assert reaction.values is not None
        if not worst:
            return self._favourite(reaction.values[self.model.x])
        return self._reaction(self._replies.tie(Minimum(reaction.values[self.model.z]), worst=True))

    def _favourite(self, x: Vector, hint: Array | None = None) -> Reaction:
        optimum = self._replies.optimum(x, None if hint is None else np.append(to_floats(x), hint))
        if optimum.z is None or optimum.limitless:
            return Reaction(NO_OPTIMUM if optimum.limitless else NO_ANSWER, unproven=optimum.unproven)
        favourite = self._replies.tie(optimum)
        if favourite.z is None:
            return replace(self._reaction(optimum), reason=NOT_ACCEPTABLE, unproven=favourite.unproven)
        return self._reaction(favourite)

    def _reaction(self, reply: Minimum) -> Reaction:
        assert reply.z is not None
        return Reaction("", self.model.lp.activities(reply.z), limitless=reply.limitless, unproven=reply.unproven)

    def _best_nearby(self, request: nearby.Request, direct: Reaction) -> Reaction:
        """For each likely integer part, find the x that goes with it, and ask the follower again there."""
        model, best = self.model, direct
        if direct.limitless or direct.reason == NO_OPTIMUM or not request.reach.any():
            return direct
        asked = {tuple(request.x)}
        for part in self._likely_parts(request, direct):
            fixed = model.within(model.box.narrowed(self.integer, part, part))
            found = nearby.locate(fixed, request, reaction.react(fixed, request.x))
            if found.reason or found.values is None or tuple(found.values[model.x]) in asked:
                continue
            asked.add(tuple(found.values[model.x]))
            there = self._favourite(found.values[model.x])
            if there.reason or there.values is None:
                continue
            if best.reason or best.values is None:
                best = there
            elif model.loss(there.values) < model.loss(best.values):
                best = there if nearby.is_earned(model, request, there.values, best.values) else best
        return best

    def _likely_parts(self, request: nearby.Request, direct: Reaction) -> Iterator[Vector]:
        model = self.model
        parts = [] if direct.values is None else [to_floats(direct.values[self.integer])]
        if request.stated is not None:
            parts.append(np.round(to_floats(request.stated[self.integer])))
        # What the follower would choose if each row had the room that a move of x can give it.
        reach = request.reach if direct.reason else np.minimum(request.reach, nearby.ROUNDING * request.sizes[model.x])
        room = rationals(abs(model.matrix[:-1, model.x]) @ reach)
        optimum = self._replies.optimum(request.x, room=room)
        if optimum.z is not None and not optimum.limitless:
            favourite = self._replies.tie(optimum, room=room).z
            parts.append(to_floats((optimum.z if favourite is None else favourite)[self.integer]))
        for part in dict.fromkeys(tuple(part) for part in parts):
            yield rationals(part)
