"""Coverings that break one condition of docs/coverings.md each, and would refute a system that has a solution.

A forgery has the system, the polynomials, the products, the exclusions, and a part of the Python checker's complaint.
Its variables are those of x, y and z that it uses.
"""

# The exclusions for a constraint 0 that is an equation in x alone, with polynomial 0 and a root at 0.
X_IS_NOT_0 = "(violates (-1) (0) 0) (violates (1) (0) 0)"


def one_point(x, y, members):
    """Above `x`, constraint 0 and polynomial 0 leave only the value `y`, and constraint 1 is violated there."""
    return (
        f"(violates ({x} {y - 1}) (0) 0) (violates ({x} {y}) ({members}) 1) (violates ({x} {y + 1}) (0) 0)"
        f"(covers ({x}) () (0 1 2))"
    )


FORGERIES = {
    "no exclusion": ("x > 0", "x", "", "", "all of space"),
    "the last list is not empty": ("x > 0", "x", "", "(violates (-1) (0) 0)", "all of space"),
    "an exclusion rests on itself": ("x > 0", "x", "", "(covers () () (0))", "out of range"),
    "an exclusion rests on none": ("x > 0", "x", "", "(covers () () ())", "infinities"),
    "the constraint holds": (
        "x > 0", "x", "", "(violates (-1) (0) 0) (violates (1) (0) 0) (covers () () (0 1))", "does not violate",
    ),
    "the constraint barely holds at a root": (
        "x*x - 2 = 0, 10**200*(x*x - 2) + x > 0", "x*x - 2, 10**200*(x*x - 2) + x", "",
        "(violates (-2) (0) 0) (violates ((root 1 0)) (0 1) 1) (violates (0) (0) 0) (violates ((root 2 0)) (0 1) 1)"
        "(violates (2) (0) 0) (covers () () (0 1 2 3 4))",
        "does not violate",
    ),
    "keeps: no product is the polynomial": (
        "x*x - 1 > 0", "x*x + 1", "", "(violates (0) (0) 0) (covers () () (0))", "of its constraint",
    ),
    "keeps: a factor is no member": (
        "x - x*x > 0", "x, x - 1", "(0 1)", "(violates (-1) (0) 0) (violates (2) (0) 0) (covers () () (0 1))",
        "of its constraint",
    ),
    "keeps: the factor that is zero is no member": ("x > 0", "x", "", "(violates (0) () 0)", "of its constraint"),
    "fixes: the member is not zero": (
        "x - y*y > 0, 1 - x > 0", "x - y*y, 1 - x", "",
        "(violates (-1 0) (0) 0) (covers (-1) (1) (0)) (violates (2) (1) 1) (covers () () (1 2))",
        "a discriminant",
    ),
    "fixes: the member is nullified": (
        "x = 0, y - z*z > 0", "x, y - z*z, x*y", "",
        f"{X_IS_NOT_0} (violates (0 -1 0) (1) 1) (covers (0 -1) (0 2) (2)) (covers (0) (0) (3)) (covers () () (0 4 1))",
        "a discriminant",
    ),
    "fixes: another variable is not fixed": (
        "y - x = 0, y - z*z > 0", "y - x, y - z*z", "",
        "(violates (-1 -2) (0) 0) (violates (-1 0) (0) 0) (violates (-1 -1 0) (1) 1) (covers (-1 -1) (0) (2))"
        "(covers (-1) () (0 3 1))",
        "a discriminant",
    ),
    "strict: a weak inequality is not": (
        "x >= 0, -x >= 0", "x", "", "(violates (-1) (0) 0) (violates (1) (0) 1) (covers () () (0 1))", "gap",
    ),
    "strict: an equation is not": ("x = 0", "x", "", f"{X_IS_NOT_0} (covers () () (0 1))", "gap"),
    "strict: one strict part is not enough": (
        "y + 1 > 0, y >= 0, -y - x*x >= 0", "y + 1, y, y + x*x, x", "(3 3)",
        "(violates (-1 -2) (0) 0) (violates (-1 -1) (1) 1) (violates (-1 0) (2) 2) (covers (-1) (3) (0 1 2))"
        "(violates (1 -1) (1) 1) (violates (1 0) (2) 2) (covers (1) (3) (0 4 5)) (covers () () (3 6))",
        "gap",
    ),
    "1: a later variable": (
        "x + y > 0, 1 - x - y > 0", "x + y, 1 - x - y", "",
        "(violates (-1 0) (0) 0) (violates (1 1) (1) 1) (covers () () (0 1))",
        "over the sample",
    ),
    "1: another rational": (
        "y - x > 0, x + 1 - y > 0", "y - x, x + 1 - y", "",
        "(violates (5 0) (0) 0) (violates (0 2) (1) 1) (covers (0) () (0 1))",
        "over the sample",
    ),
    "1: another root": (
        "y - x > 0, x + 1 - y > 0", "y - x, x + 1 - y, x*x - 2", "",
        "(violates ((root 2 2) 0) (0) 0) (violates ((root 1 2) 2) (1) 1) (covers ((root 1 2)) () (0 1))",
        "over the sample",
    ),
    "1: the same root over other values": (
        "z - y > 0, y + 1 - z > 0", "z - y, y + 1 - z, y - x", "",
        "(violates (5 (root 1 2) 0) (0) 0) (violates (0 (root 1 2) 2) (1) 1) (covers (0 (root 1 2)) () (0 1))",
        "over the sample",
    ),
    "2: a member without the variable": (
        "x > 0", "x, y", "", "(violates (-1 0) (0) 0) (covers (-1) () (0))", "earlier variables",
    ),
    "2: the leading coefficient of a nullified member": (
        "x*y > 0", "x*y", "", "(violates (0 0) (0) 0) (covers (0) () (0))", "nullified",
    ),
    "2: a later coefficient of a nullified member": (
        "x = 0, x*z + y > 0", "x, x*z + y", "",
        f"{X_IS_NOT_0} (violates (0 0 0) (1) 1) (covers (0 0) (0) (2)) (covers (0) (0) (3)) (covers () () (0 4 1))",
        "nullified",
    ),
    "3: the degree of the first curve": (
        "y - 1 = 0, x*y*y + y - 1 distinct 0", "y - 1, x*y*y + y - 1", "", one_point(0, 1, "1"),
        "a leading coefficient",
    ),
    "3: the discriminant of the first curve": (
        "y = 0, y - x distinct 0", "y, y*(y - x), y - x", "", one_point(0, 0, "1 2"), "a discriminant",
    ),
    "3: the resultant with another curve": (
        "y = 0, y - x distinct 0", "y, y - x", "", one_point(0, 0, "0 1"), "a resultant",
    ),
    "3: the other curve is not truncated": (
        "y - 1 = 0, x*y*y + y - 1 distinct 0", "y - 1, x*y*y + y - 1", "", one_point(0, 1, "0 1"), "a resultant",
    ),
    "3: psc 1, where the resultant is zero": (
        "y - 1 = 0, y*(y - 1 - x) distinct 0", "y - 1, y*(y - 1), y*(y - 1 - x)", "", one_point(0, 1, "1 2"),
        "a resultant",
    ),
    "3: the leading coefficient, where every psc is zero": (
        "y - 1 = 0, -x*y > 0", "y - 1, y*(y - 1), x*y", "", one_point(1, 1, "1 2"), "of a common divisor",
    ),
    "4: a leading coefficient that is not zero": (
        "x*y > 0, -y > 0", "x*y, y", "", "(violates (1 -1) (0) 0) (violates (1 1) (1) 1) (covers (1) () (0 1))",
        "a leading coefficient",
    ),
    "4: a leading coefficient that is zero": (
        "x*y - 1 > 0", "x*y - 1", "", "(violates (0 0) (0) 0) (covers (0) () (0))", "a leading coefficient",
    ),
    "4: the leading coefficient of the truncation": (
        "x = 0, x*z + y > 0", "x, x*z + y", "",
        f"{X_IS_NOT_0} (violates (0 -1 0) (1) 1) (covers (0 -1) (0) (2)) (covers (0) (0) (3)) (covers () () (0 4 1))",
        "a leading coefficient",
    ),
    "4: a discriminant": (
        "x - y*y > 0", "x - y*y", "", "(violates (-1 0) (0) 0) (covers (-1) () (0))", "a discriminant",
    ),
    "4: a later psc, where the discriminant is zero": (
        "(y*y - x)**2 = 0", "(y*y - x)**2", "", "(violates (-1 0) (0) 0) (covers (-1) () (0))", "a discriminant",
    ),
    "4: a root below the lower end": (
        "y > 0, y*(x - y) > 0", "y, y - x", "(0 1)",
        "(violates (-1 -1) (0) 0) (violates (-1 1) (0 1) 1) (covers (-1) () (0 1))",
        "a resultant",
    ),
    "4: a root above the upper end": (
        "-y > 0, y*(x - y) > 0", "y, y - x", "(0 1)",
        "(violates (1 -1) (0 1) 1) (violates (1 1) (0) 0) (covers (1) () (0 1))",
        "a resultant",
    ),
    "5: a lower end": ("-x > 0", "x", "", "(violates (1) (0) 0) (covers () () (0))", "infinities"),
    "5: an upper end": ("x > 0", "x", "", "(violates (-1) (0) 0) (covers () () (0))", "infinities"),
    "5: a gap": (
        "x > 0, 1 - x > 0", "x, 1 - x", "", "(violates (-1) (0) 0) (violates (2) (1) 1) (covers () () (0 1))", "gap",
    ),
    "5: a tiny gap between roots": (
        "x**3 - 2 > 0, 1 - 10**200*(x**3 - 2) > 0", "x**3 - 2, 1 - 10**200*(x**3 - 2)", "",
        "(violates (0) (0) 0) (violates (2) (1) 1) (covers () () (0 1))",
        "gap",
    ),
    "5: the resultant of neighbours": (
        "y > 0, x - y > 0", "y, x - y", "", "(violates (-1 -1) (0) 0) (violates (-1 0) (1) 1) (covers (-1) () (0 1))",
        "a resultant",
    ),
}  # fmt: skip
