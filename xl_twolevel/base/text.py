"""Pieces of sentences and messages: lists, plurals and numbers for reading."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache


def short(text: str, most: int = 30) -> str:
    """A user's text, cut so that the rest of a message still fits."""
    return text if len(text) <= most else text[: most - 1] + "…"


def storable(text: str) -> str:
    """With U+FFFD for each lone surrogate, which no file can hold. Excel's LEFT leaves one when it cuts an emoji."""
    if text.isascii():
        return text
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


@lru_cache(maxsize=1024)
def without_unit(name: str) -> str:
    """`Temp` from `Temp (°C)` or `Temp [°C]`, and `k` from `k (W/(m K))`."""
    return re.sub(r" ?[(\[](?:[^()\[\]]|\([^()\[\]]*\))*[)\]]$", "", name) or name


def bare_names(names: Sequence[str]) -> list[str]:
    """Without their units, unless only those tell them apart."""
    bare = [without_unit(name) for name in names]
    is_clear = len({name.casefold() for name in bare}) == len(bare) and (bare == names or max(map(len, bare)) > 1)
    return bare if is_clear else list(names)


def some(items: Sequence[str], most: int = 4, joint: str = "and") -> str:
    """`A, B and 3 more`."""
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)


def capital(text: str) -> str:
    """With its first letter in upper case, and the others as they are."""
    return text[:1].upper() + text[1:]


def with_article(name: str) -> str:
    """`a 2 × 3 full factorial`, or `an 8 × 2 full factorial`."""
    return f"an {name}" if name.startswith(("8 ", "11 ", "18 ", *"aeiou")) else f"a {name}"


def plural(count: int, one: str, several: str = "") -> str:
    """The word that goes with a count: `run` or `runs`; or, given both, `has` or `have`."""
    if count == 1:
        return one
    return several or f"{one}s"


def counted(count: int, one: str, several: str = "") -> str:
    """`1 run` or `1,024 runs`."""
    return f"{count:,} {plural(count, one, several)}"


def sentences(*parts: str) -> str:
    """One paragraph from the parts that are not empty."""
    return " ".join(filter(None, parts))


def figure(value: float, digits: int = 4, beside: float | None = None) -> str:
    """A number to `digits` significant figures, or to as many places as they give the number `beside` it."""
    scale = min(abs(value), abs(beside or value)) or abs(beside or 0)
    if value == 0 or scale == 0:
        return "0"
    places = digits - 1 - math.floor(math.log10(scale))
    if not 1e-4 <= abs(value) < 1e15:
        extra = math.floor(math.log10(abs(value))) - math.floor(math.log10(scale))
        return f"{value:.{min(digits + extra, 15)}g}"
    places = min(places, 14 - math.floor(math.log10(abs(value))))
    text = f"{value:.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def to_noise(value: float, noise: float) -> str:
    """A number to the last place in which `noise`, its standard error, is 2 units or more."""
    if not 0 < noise < math.inf or noise < 1e-6 * abs(value):
        return figure(value, 6)
    places = -math.floor(math.log10(noise / 2))
    if abs(value) >= 10**-places:  # rounding to tens must not leave a single, coarse figure
        places = max(places, min(1 - math.floor(math.log10(abs(value))), places + 1, 0))
    return figure(round(value, places), 12)


def rounded_up(limit: float) -> float:
    """A positive upper limit, or 0, to two figures."""
    if not limit:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(limit)) - 1)
    return float(math.ceil(limit / step - 1e-6) * step)


def chance_text(probability: float) -> str:
    """0.72 as `70 %`. A probability deserves no finer steps, and is never shown as certain."""
    return f"{min(max(5 * round(20 * probability), 5), 95)} %"


def level_text(level: float | str) -> str:
    """A factor's level as the user would type it."""
    return level if isinstance(level, str) else f"{level:.12g}"


def p_text(p: float) -> str:
    """`p = 0.03`, to no more digits than matter."""
    return "p < 0.001" if p < 0.001 else "p > 0.99" if p > 0.99 else f"p = {p:.2g}"


def percent(share: float) -> str:
    """0.05 as `5 %`."""
    return f"{100 * share:.3g} %"


def listed(items: Sequence[str], most: int = 12, joint: str = "and") -> str:
    """`A, B and C`. A report has room for more of them than a message."""
    return some(items, most, joint)


def in_full(items: Sequence[str]) -> str:
    """The same with none left out, for what the user must act on."""
    return some(items, len(items))
