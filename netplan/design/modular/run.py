"""The whole search in modules, from a start to a checked plan, for a given effort."""

from netplan.design.draft import Draft
from netplan.design.modular.confirm import Confirmer, without_spare_modules
from netplan.design.modular.fine_groups import with_fine_groups_resized
from netplan.design.modular.ladders import Ladders
from netplan.design.modular.screen import Screen
from netplan.design.modular.search import ModularSearch
from netplan.design.modular.table_screen import judging_screen
from netplan.design.params import Clock, Modular
from netplan.design.verification.outcome import Keep, Outcome


def search_in_modules(starts: list[Draft], verify: bool, effort: str, keep: Keep) -> Outcome | None:
    """None if nothing was found that holds, and the search in real numbers can take over.

    A greater effort goes through the very steps of each lesser one, checks included, and then
    goes on. So it cannot end with a dearer plan.
    """
    problem = starts[0].problem
    verify = verify or not problem.fits_model  # The model would take longer than simulation.
    search = ModularSearch(starts, verify)
    confirmer, best = Confirmer(search.judging, verify), None
    for level, epochs in Modular.epochs.items():
        for _ in range(search.affordable_epochs(epochs)):
            if search.held and problem.monitor.past(Clock.modules):
                break
            search.epoch()
        if level != "quick":
            search.look_around()
        found = confirmer.cheapest(search.finalists(), best)
        if found and (found is not best or level == "normal"):
            keep(found)
            if level != "quick":
                found = with_fine_groups_resized(
                    found, search.ladders, keep, search.rivals_of(found.draft)
                )
            keep(best := without_spare_modules(found, confirmer, search.judging))
        search.know(best.draft.cost if best else None)
        if (level == effort and best) or problem.monitor.past(Clock.modules):
            break
    return best or (None if problem.fits_model else confirmer.last)


def trim_modules(outcome: Outcome, verify: bool) -> Outcome:
    """A plan from elsewhere, less any modules that can simply be taken out."""
    draft = outcome.draft
    if not outcome.holds or not (draft.problem.sizes.module > 1).any():
        return outcome
    screen = judging_screen(Screen(draft.problem, Ladders(draft.problem), draft.routes))
    return without_spare_modules(outcome, Confirmer(screen, verify), screen)


def rough_in_modules(start: Draft) -> Draft:
    """The best by the screening model after one epoch, with nothing checked."""
    search = ModularSearch([start], simulating=True)
    search.epoch()
    return search.screen.draft(search.ranked()[0].trial)
