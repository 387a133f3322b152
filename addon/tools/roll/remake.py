"""Roll again, along the travel as it now stands."""

from collections.abc import Mapping

from ...editing.recipes import Recipe
from ...jobs.job import Job
from ...jobs.remaking import Remake
from ...scene.objects.skin import Skins
from ...scene.objects.targets import Target
from ...steps import Steps
from .. import travel
from .options import Options
from .rolling import Rolling


def _key(job: Job, recipes: Mapping[Target, Recipe], frames: tuple[float, float]) -> Steps[None]:

    skins = Skins()

    def follow(target: Target) -> Rolling:
        return Rolling(job, skins, Options.of(recipes[target]), frames, target)

    # A roll that goes on from this one is made next, from the new pose. That ends any jump between the two.
    notes = {
        each: list(job.results[each].notes) for each in recipes if travel.tool_after(job, each, frames[1]) == "roll"
    }
    yield from travel.key_followers(job, list(recipes), follow, frames)
    for target, earlier in notes.items():
        job.results[target].notes = earlier


REMAKE = Remake(_key, follows="TRAVEL")
