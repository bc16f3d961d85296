"""The shear and moment along a beam, and the force in every member of a truss, for diagrams."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

Pair = tuple[float, float]
Member = tuple[str, str]


@dataclass(frozen=True)
class BeamStatics:
    """A beam under a uniform load and point loads. Downward loads and sagging are positive."""

    length: float
    uniform: float
    loads: Sequence[Pair] = ()  # the place and size of each
    end_moments: Pair = (0, 0)
    inner_reactions: Sequence[Pair] = ()  # the place and upward force of each inner support

    @cached_property
    def _forces(self) -> list[Pair]:
        return [*self.loads, *((place, -force) for place, force in self.inner_reactions)]

    @cached_property
    def _left_reaction(self) -> float:
        moment_about_right_end = sum(force * (self.length - place) for place, force in self._forces)
        moment_about_right_end += self.end_moments[1] - self.end_moments[0]
        return self.uniform * self.length / 2 + moment_about_right_end / self.length

    def moment(self, x: float) -> float:
        """The bending moment at a distance from the left end."""
        of_forces_to_the_left = sum(
            force * (x - place) for place, force in self._forces if place < x
        )
        return (
            self.end_moments[0]
            + self._left_reaction * x
            - self.uniform * x**2 / 2
            - of_forces_to_the_left
        )

    @cached_property
    def stretches(self) -> list[tuple[Pair, Pair]]:
        """The place and shear at both ends of each length between point forces."""
        found = []
        for start, end in pairwise(sorted({0, self.length, *(x for x, _ in self._forces)})):
            shear = self._left_reaction - sum(force for x, force in self._forces if x <= start)
            found.append(((start, shear - self.uniform * start), (end, shear - self.uniform * end)))
        return found

    @cached_property
    def moment_peaks(self) -> list[Pair]:
        """The place and moment at the ends, at each point force, and where the shear is zero."""
        places = [0.0]
        for (start, first), (end, last) in self.stretches:
            if first > 1e-6 and last < -1e-6:
                places.append(start + first / self.uniform)
            places.append(end)
        return [(x, self.moment(x)) for x in places]

    @property
    def largest_moment(self) -> float:
        """The size of the largest moment, sagging or hogging."""
        return max(abs(moment) for _, moment in self.moment_peaks)


def member_forces(
    joints: Mapping[str, Pair],
    members: Sequence[Member],
    loads: Mapping[str, Pair],
    known: Mapping[Member, float],
) -> dict[Member, float]:
    """Returns member forces, tension positive, as far as the joints in `loads` give them.

    The joints are solved in the order of `loads`, and each may have two unknown members at most.
    """
    forces = dict(known)
    for joint, (across, up) in loads.items():
        unknown = []
        for member in (member for member in members if joint in member):
            far_end = member[1] if member[0] == joint else member[0]
            (x1, y1), (x2, y2) = joints[joint], joints[far_end]
            length = math.hypot(x2 - x1, y2 - y1)
            cos, sin = (x2 - x1) / length, (y2 - y1) / length
            if member in forces:
                across, up = across + forces[member] * cos, up + forces[member] * sin
            else:
                unknown.append((member, cos, sin))
        if len(unknown) == 1:
            member, cos, sin = unknown[0]
            forces[member] = -across * cos - up * sin
        else:
            (first, cos1, sin1), (second, cos2, sin2) = unknown
            determinant = cos1 * sin2 - cos2 * sin1
            forces[first] = (up * cos2 - across * sin2) / determinant
            forces[second] = (across * sin1 - up * cos1) / determinant
    return forces
