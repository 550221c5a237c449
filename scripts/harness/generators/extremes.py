"""Problems that are large or badly scaled in one respect, which the small cases of the literature are not."""

from itertools import combinations


def _script(names: list[str], a: list[str], b: list[str], *, interpolate: bool = True) -> str:
    declarations = "".join(f"(declare-const {name} Real)" for name in names)
    parts = "".join(f"(assert (! (and true {' '.join(side)}) :named {name}))\n" for name, side in (("A", a), ("B", b)))
    return f"{declarations}\n{parts}(check-sat)\n" + ("(get-interpolants A B)\n" if interpolate else "")


def _squares(terms: list[str]) -> str:
    return "(+ " + " ".join(f"(* {term} {term})" for term in terms) + ")"


def long_product(count: int) -> str:
    """Numbers in the unit ball have a product below one."""
    names = [f"x{i}" for i in range(count)]
    return _script(names, [f"(< {_squares(names)} 1)"], [f"(> (* {' '.join(names)}) 1)"])


def packing(count: int) -> str:
    """So many points fit on the unit sphere in four dimensions, a unit apart: satisfiable up to 24."""
    points = [[f"p{i}_{axis}" for axis in range(4)] for i in range(count)]
    gaps = [[f"(- {u} {v})" for u, v in zip(p, q, strict=True)] for p, q in combinations(points, 2)]
    on_sphere, apart = [f"(= {_squares(p)} 1)" for p in points], [f"(>= {_squares(gap)} 1)" for gap in gaps]
    return _script([name for point in points for name in point], on_sphere, apart, interpolate=False)


def far_balls(offset: int) -> str:
    """Two balls in six dimensions, close to each other and far from the origin, seen through quadratic maps."""
    shared = [f"x{i}" for i in range(6)]

    def side(local: str, centre: int) -> list[str]:
        inner = [f"{local}{i}" for i in range(6)]
        image = [f"(= x{i} (+ {centre} {inner[i]} (* {inner[i - 1]} {inner[i - 2]})))" for i in range(6)]
        return [f"(<= {_squares(inner)} 1)", *image]

    names = shared + [f"{local}{i}" for local in "uw" for i in range(6)]
    return _script(names, side("u", offset), side("w", offset + 2))


def alternating_signs(count: int) -> str:
    """A ring of numbers of odd length cannot change sign at every step, whatever positive weights join them."""
    names = [f"{letter}{i}" for letter in "xm" for i in range(count)]
    steps = [f"(> m{i} 0) (< (* m{i} x{i} x{(i + 1) % count}) 0)" for i in range(count)]
    return _script(names, steps[: count // 2], steps[count // 2 :])


def extremes() -> dict[str, str]:
    """Each script, by name."""
    sizes = {
        long_product: (12, 20, 30),
        packing: (6, 10, 14),
        far_balls: (0, 10**3, 10**6),
        alternating_signs: (11, 21, 41),
    }
    return {f"{family.__name__}-{size}": family(size) for family, own in sizes.items() for size in own}
