"""Real algebraic numbers, and interval arithmetic on them. A ball "at `bits`" is in units of `2^-bits`."""

from fractions import Fraction

from .isolation import Ball, Interval
from .ring import Poly, coefficients, variables


class Root:
    """The only root in an open interval of a polynomial in the variable that follows those of `point`.

    The root is simple. At the point, the leading coefficient is not zero, nor is the value at either end of the
    interval. The ends have powers of two as denominators.
    """

    def __init__(self, polynomial: Poly, point: "Point", interval: Interval) -> None:
        self.polynomial, self.point, self.interval = polynomial, point, interval
        self.bits = max(end.denominator for end in interval).bit_length()
        self.low, self.high = (int(end * 2**self.bits) for end in interval)  # narrowed as needed, at `self.bits`
        self.gain, self.guard = 3, 32  # the bits that the next step tries to win, and those added against rounding

    def ball(self, bits: int) -> Ball:
        while self.missing(bits) > 0:
            f = [enclosure(c, self.point, bits + self.guard) for c in coefficients(self.polynomial, len(self.point))]
            while self.missing(bits) > 0:
                if not self.narrow(f, max(3, min(self.gain, self.missing(bits) + 2))):
                    self.guard *= 2
                    break
        return (self.low >> self.bits - bits) + 1, 1

    def missing(self, bits: int) -> int:
        return (self.high - self.low).bit_length() + bits - self.bits

    def narrow(self, f: list[Ball], gain: int) -> bool:
        """Cuts on both sides of where the secant points, else in half. False if `f` was too vague for a cut."""
        more = max(0, gain + 4 - (self.high - self.low).bit_length())
        self.low, self.high, self.bits = self.low << more, self.high << more, self.bits + more
        (first, error), (last, other) = (horner(f, (end, 0), self.bits) for end in (self.low, self.high))
        if abs(first) <= error or abs(last) <= other:
            return False
        width, sharp = self.high - self.low, True
        guess, step = self.low + width * first // (first - last), width >> gain
        for cut in (guess - step, guess + step, self.low + width // 2):
            if self.low < cut < self.high and self.high - self.low > 2 * step:
                value, error = horner(f, (cut, 0), self.bits)
                if abs(value) <= error:
                    sharp = False
                elif (value > 0) == (first > 0):
                    self.low = cut
                else:
                    self.high = cut
        self.gain = 2 * gain if self.high - self.low <= 2 * step else gain // 2
        return sharp


Number = Fraction | Root
Point = tuple[Number, ...]  # values for the first few variables


def ball(number: Number, bits: int) -> Ball:
    return number.ball(bits) if isinstance(number, Root) else ((number.numerator << bits) // number.denominator, 1)


def horner(f: list[Ball], x: Ball, bits: int) -> Ball:
    """`f(x)`, in the units of the coefficients, for `x` at `bits`."""
    (centre, radius), (at, error) = f[0], x
    size = abs(at) + error
    for c, r in f[1:]:
        centre, radius = (centre * at >> bits) + c, (radius * size + abs(centre) * error >> bits) + 2 + r
    return centre, radius


def enclosure(p: Poly, point: Point, bits: int) -> Ball:
    if not variables(p):
        return sum(c for _, c in p) << bits, 0
    x = variables(p)[-1]
    return horner([enclosure(c, point, bits) for c in coefficients(p, x)], ball(point[x], bits), bits)
