"""Whether production is in spec: the runs that broke a limit, the operating window, and the capability."""

import math
from collections.abc import Sequence

from ....advice.advice import Advice
from ....advice.specs.capability import Capability
from ....advice.specs.specs import Breaches, Limit, Spec, Specs
from ....advice.specs.window import Risk, Window
from ....base.text import (
    counted,
    figure,
    in_full,
    level_text,
    listed,
    percent,
    plural,
    sentences,
    short,
    some,
    to_noise,
)
from ....data.experiment import Experiment

IN_SPEC, SAFE_RANGE = "Staying in spec", "Stay within"
_FEW_PPM, _MOST_NAMED = 0.1, 8


def spec_headline(advice: Advice) -> str:
    """Whether the process is robust, if that is all that was asked; otherwise empty."""
    window = advice.window
    if window is None or not advice.asks_only_limits:
        return ""
    if window.is_robust:
        return (
            "The process is robust: anywhere in the tested ranges, "
            f"{_one(window.specs)} meets every limit with a chance of {chance_of(window.whole_chance)}."
        )
    risks = listed(_limit_texts(window.at_risk), _MOST_NAMED)
    names = [window.factors[factor].name for factor in window.breakers]
    if not window.seems_robust:
        cause = f"{listed(names, _MOST_NAMED)} can break" if names else "whatever the settings, runs can break"
        return f"The process is not robust over the tested ranges: {cause} {risks}."
    cause = f"{listed(names, _MOST_NAMED)} may break" if names else "they leave too much doubt about"
    return f"These runs do not prove the process robust over the tested ranges: {cause} {risks}."


def spec_sentences(advice: Advice) -> list[str]:
    """None without limits."""
    if (window := advice.window) is None:
        return []
    lines = [breach_sentence(window.specs), sentences(window_sentence(window), window_remarks(advice))]
    if measured := measured_capabilities(advice):
        lines.append(f"At the advised settings, {'. '.join(map(_capability, measured))}. {capability_basis(measured)}")
    return lines


def measured_capabilities(advice: Advice) -> list[Capability]:
    """Those that have a Cpk, while the advised settings stand."""
    return [each for each in advice.capabilities if advice.stands and not math.isnan(each.cpk)]


def window_remarks(advice: Advice) -> str:
    """What the window takes for granted, and whether the advised settings are outside it."""
    window, settings = advice.window, advice.settings if advice.stands else None
    if window is None or not window.exists:
        return ""
    if settings is None or window.holds(settings.x, set(window.narrowed).difference(settings.unset)):
        return window_basis(window)
    chance = chance_of(window.specs.chance_at(settings.x))
    return sentences(window_basis(window), f"The advised settings lie outside it; the chance there is {chance}.")


def breach_sentence(specs: Specs) -> str:
    """How many runs broke the limits."""
    found = dict(zip(specs.each, specs.breaches, strict=True))
    runs, broken = (len(frozenset().union(*own)) for own in zip(*(each[:2] for each in found.values()), strict=True))
    if not broken:
        return f"None of the {counted(runs, 'run')} broke a limit."
    if len(found) == 1:
        return f"{broken:,} of the {counted(runs, 'run')} broke a limit{_parts(specs.breaches[0])}."
    each = [f"{len(own.broken):,} for {spec.response}{_parts(own)}" for spec, own in found.items() if own.broken]
    return f"{broken:,} of the {counted(runs, 'run')} broke a limit: {listed(each, _MOST_NAMED)}."


def _parts(found: Breaches) -> str:
    return f" ({found.broken_parts:,} of {found.parts:,} results)" if found.parts > len(found.runs) else ""


def window_sentence(window: Window, *, tabled: bool = False) -> str:
    """The ranges, unless they are `tabled`, and what they promise; or why there are none."""
    if not window.exists:
        return no_window_text(window)
    where = "Anywhere in the tested ranges"
    if window.narrowed and tabled:
        where = f"The ranges under '{SAFE_RANGE}' are the operating window. Even at its worst corner"
    elif window.narrowed:
        ranges = [f"{window.factors[at].name} {range_text(window, at)}" for at in window.narrowed]
        others = ", and the rest anywhere in their tested ranges" if len(ranges) < len(window.factors) else ""
        where = f"The operating window: keep {in_full(ranges)}{others}. Then even at the worst corner"
    return f"{where}, {_one(window.specs)} meets every limit with a chance of {chance_of(window.chance)}."


def window_basis(window: Window) -> str:
    """What it takes for granted."""
    conclusions, plan = [spec.conclusion for spec in window.specs.each], window.specs.plan
    bending = [each.recorded.response for each in conclusions if each.has_open_bend]
    return sentences(
        "That takes the responses to vary independently." if len(conclusions) > 1 else "",
        "The ranges are of set points, about which the factors wander as their sd says." if plan.coded_sds else "",
        f"The shape of the bend in {some(bending, 3)} is a guess, so test the corners." if bending else "",
        "It holds no forbidden combination." if plan.restrictions.forbidden else "",
    )


def no_window_text(window: Window, longest_name: int = 80) -> str:
    """Which limit is in the way."""
    risks = window.in_the_way[:2]
    return (
        f"There is no window with a chance of {percent(window.asked)}: at best it is {chance_of(window.chance)}. "
        f"In the way {plural(len(risks), 'is', 'are')} {listed(_limit_texts(risks, longest_name))}. "
        f"Ease {plural(len(risks), 'it', 'one')}, reduce the variation, or add runs."
    )


def _limit_texts(risks: Sequence[Risk], longest_name: int = 80) -> list[str]:
    """`the lower limit of 2 on Resolution`, or `both limits on Weight`."""
    limits: dict[Spec, list[Limit]] = {}
    for limit, _ in risks:
        limits.setdefault(limit.spec, []).append(limit)
    texts = []
    for spec, (first, *others) in limits.items():
        one = (
            f"the {'upper' if first.side > 0 else 'lower'} limit of {spec.conclusion.recorded.units.typed(first.value)}"
        )
        texts.append(f"{'both limits' if others else one} on {short(spec.response, longest_name)}")
    return texts


def range_text(window: Window, factor: int) -> str:
    """`from 2.8 to 3.1`, `at 4` or `at North or West`."""
    levels = list(dict.fromkeys(map(level_text, window.levels(factor))))
    if window.factors[factor].span and len(levels) > 1:
        return f"from {levels[0]} to {levels[1]}"
    return f"at {listed(levels, len(levels), 'or')}"


def range_cell(window: Window, factor: int) -> str:
    """The same for a table. A factor that production does not set has none."""
    if factor >= len(window.factors) or window.factors[factor].noise:
        return ""
    return range_text(window, factor).partition(" ")[2]


def chance_of(chance: float) -> str:
    """Rounded down, and never certain."""
    if chance < 0.01:
        return "under 1 %"
    return "over 99 %" if chance > 0.99 else f"{math.floor(100 * chance + 1e-9)} %"


def _one(specs: Specs) -> str:
    return "one part" if any(spec.conclusion.log_sd for spec in specs.each) else "one run"


def capability_texts(found: Capability) -> tuple[str, str, str, str, str]:
    """The mean, the standard deviation, Cpk, its lower limit, and ppm, to no more digits than they deserve."""
    mean = (
        to_noise(found.mean, found.sd / 2) if math.isfinite(found.mean + found.sd) and found.sd else figure(found.mean)
    )
    ppm = f"under {_FEW_PPM}" if found.ppm < _FEW_PPM else f"{float(f'{found.ppm:.2g}'):,g}"
    return mean, figure(found.sd, 2), _index(found.cpk), _index(found.least_cpk), ppm.replace("1e+06", "1,000,000")


def _index(cpk: float) -> str:
    return "over 100" if cpk > 100 else "below -100" if cpk < -100 else f"{cpk:z.2f}"


def _capability(found: Capability) -> str:
    mean, sd, cpk, least, ppm = capability_texts(found)
    return (
        f"{found.conclusion.recorded.measurement} has a mean of {mean} and a standard deviation of {sd}"
        f"{' for one part' if found.conclusion.log_sd else ''}: Cpk {cpk} (at least {least}), and {ppm} ppm out of spec"
    )


def capability_basis(found: Sequence[Capability]) -> str:
    """How sure the lower limit is, and which variation is counted."""
    plans: list[Experiment] = [each.conclusion.recorded for each in found]
    sources = {
        "between runs": True,
        "between the parts of a run": any(each.conclusion.log_sd for each in found),
        "from the noise factors": any(plan.noise_factors for plan in plans),
        "from the covariates": any(each.conclusion.model.fit.spec.covariates for each in found),
    }
    seen = listed([source for source, is_there in sources.items() if is_there])
    given = ", with the factors' sd" if plans[0].coded_sds else ""
    return (
        f"The lower limit of Cpk has {percent(1 - found[0].conclusion.alpha)} confidence. It covers only the variation "
        f"that the experiment saw ({seen}){given}; production may have more."
    )
