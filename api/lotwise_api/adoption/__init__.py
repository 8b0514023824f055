"""Adopting a what-if: making its changes in the standing plan that it came from.

A what-if changes the problem of one replan, which is only a window on the plan. So the changes are
taken as the difference between that problem and the what-if's, however many what-ifs lie between,
and each is made in the plan as it stands now, unless someone has changed the same thing since.
"""

from lotwise_api.adoption import fields, pins, working_time
from lotwise_api.adoption.origin import Origin
from lotwise_api.adoption.proposal import Proposal
from lotwise_workers.replanning.standing import StandingPlans


def propose(origin: Origin, plans: StandingPlans) -> Proposal:
    proposal = Proposal(origin, plans)
    # Fields come first, since they are all given up if the problem cannot bear them.
    for part in (fields, working_time, pins):
        part.add_to(proposal)
    return proposal
