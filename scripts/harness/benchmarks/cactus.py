"""A cactus plot: how many cases each solver solves within a given time for each."""

from math import ceil, floor, log10
from xml.sax.saxutils import escape

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 720, 420, 64, 600, 44, 364

# Okabe and Ito's colours, which colour-blind readers can tell apart. The dashes differ too.
STYLES = [("#0072b2", "none"), ("#d55e00", "8 3"), ("#009e73", "2 3"), ("#000000", "8 3 2 3")]


def _text(x: float, y: float, words: str, anchor: str = "middle", extra: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {extra}>{escape(words)}</text>'


def _duration(exponent: int) -> str:
    unit, shift = ("s", 0) if exponent >= 0 else ("ms", 3) if exponent >= -3 else ("µs", 6)
    return f"{10.0 ** (exponent + shift):g} {unit}"


def cactus(times: dict[str, list[float]], total: int, limit: float) -> str:
    """`times` has, for each solver, the seconds that each solved case took."""
    low, high = floor(log10(min((t for ts in times.values() for t in ts if t > 0), default=limit / 10))), log10(limit)

    def across(seconds: float) -> float:
        return LEFT + (RIGHT - LEFT) * (min(log10(max(seconds, 10.0**low)), high) - low) / (high - low)

    def up(count: int) -> float:
        return BOTTOM - (BOTTOM - TOP) * count / total

    title = f"Cases solved, of {total}, against the time allowed for each"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" height="{HEIGHT}" '
        f'font-family="sans-serif" font-size="13" fill="#222"><title>{title}</title>',
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="#fff"/>',
        _text(LEFT, 24, title, "start", 'font-size="15" font-weight="bold"'),
        _text((LEFT + RIGHT) / 2, BOTTOM + 42, f"time for one case (logarithmic, up to the limit of {limit:g} s)"),
        _text(-(TOP + BOTTOM) / 2, 22, "cases solved", extra='transform="rotate(-90)"'),
    ]
    for exponent in range(low, floor(high) + 1):
        x = across(10.0**exponent)
        parts += [f'<path d="M{x:.1f} {TOP}V{BOTTOM}" stroke="#ddd"/>', _text(x, BOTTOM + 19, _duration(exponent))]
    for count in range(0, total + 1, ceil(total / 100) * 10 if total > 20 else ceil(total / 10)):
        parts += [f'<path d="M{LEFT} {up(count):.1f}H{RIGHT}" stroke="#ddd"/>']
        parts += [_text(LEFT - 8, up(count) + 4, str(count), "end")]
    parts.append(f'<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" stroke="#222" fill="none"/>')
    label = 0.0
    for (name, solved), (colour, dashes) in sorted(
        zip(times.items(), STYLES, strict=False), key=lambda s: -len(s[0][1])
    ):
        steps = "".join(f"H{across(seconds):.1f}V{up(count):.1f}" for count, seconds in enumerate(sorted(solved), 1))
        stroke = f'fill="none" stroke="{colour}" stroke-width="2.2" stroke-dasharray="{dashes}"'
        label = max(up(len(solved)), label + 16)  # close totals must not print over each other
        parts.append(f'<path d="M{LEFT} {BOTTOM}{steps}H{RIGHT}L{RIGHT + 22} {label:.1f}" {stroke}/>')
        parts.append(_text(RIGHT + 26, label + 4, f"{name} {len(solved)}", "start", f'fill="{colour}"'))
    return "\n".join([*parts, "</svg>\n"])
