"""Jets: arrays that carry their Taylor series in the few inputs that each cell depends on.

An equation that is written for arrays gives its own derivatives when it is given jets. A series is
kept as its monomials, and only those that arise, so a linear equation costs almost nothing.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias, cast

import numpy as np

from baranov.engine.arrays import Array

# The sorted numbers of its variables. Those of parameters are negative, and enter to first order.
Monomial: TypeAlias = tuple[int, ...]
Terms: TypeAlias = dict[Monomial, Array | float]


_ONE = 1.0  # a variable's own slope, by which nothing need be multiplied


@cache
def _pairs(
    left: tuple[Monomial, ...], right: tuple[Monomial, ...], order: int
) -> list[tuple[Monomial, Monomial, Monomial]]:
    every = ((a, b, tuple(sorted(a + b))) for a in left for b in right if len(a) + len(b) <= order)
    return [(a, b, both) for a, b, both in every if len(both) < 2 or both[1] >= 0]


def _product(left: Terms, right: Terms, order: int) -> Terms:
    terms: Terms = {}
    for a, b, both in _pairs(tuple(left), tuple(right), order):
        first, second = left[a], right[b]
        part = second if first is _ONE else first if second is _ONE else first * second
        terms[both] = terms[both] + part if both in terms else part
    return terms


class Jet:
    __slots__ = ("order", "terms")

    def __init__(self, terms: Terms, order: int) -> None:
        self.terms, self.order = terms, order

    @classmethod
    def variable(cls, number: int, value: Array, order: int) -> "Jet":
        return cls({(): value, (number,): _ONE}, order)

    @property
    def value(self) -> Array:
        return np.asarray(self.terms[()])

    def __add__(self, other: "Number") -> "Jet":
        terms = dict(self.terms)
        for monomial, part in other.terms.items() if isinstance(other, Jet) else [((), other)]:
            terms[monomial] = terms[monomial] + part if monomial in terms else part
        return Jet(terms, self.order)

    def __mul__(self, other: "Number") -> "Jet":
        if isinstance(other, Jet):
            return Jet(_product(self.terms, other.terms, self.order), self.order)
        return Jet(
            {m: other if part is _ONE else part * other for m, part in self.terms.items()},
            self.order,
        )

    def __neg__(self) -> "Jet":
        return Jet({monomial: -part for monomial, part in self.terms.items()}, self.order)

    def __sub__(self, other: "Number") -> "Jet":
        terms = dict(self.terms)
        for monomial, part in other.terms.items() if isinstance(other, Jet) else [((), other)]:
            terms[monomial] = terms[monomial] - part if monomial in terms else -part
        return Jet(terms, self.order)

    def __rsub__(self, other: "Number") -> "Jet":
        return -self + other

    def __truediv__(self, other: "Number") -> "Jet":
        return self * (1 / other)

    def __rtruediv__(self, other: "Number") -> "Jet":
        inverse = 1 / self.value
        square = inverse * inverse
        return self.composed(inverse, -square, square * inverse, -square * square) * other

    __radd__, __rmul__ = __add__, __mul__

    def composed(self, *series: Array | float) -> "Jet":
        """f(self), from the Taylor coefficients of f at this value. Horner's rule."""
        change = {monomial: part for monomial, part in self.terms.items() if monomial}
        if len(change) == 1 and next(iter(change.values())) is _ONE:
            (variable,) = change
            powers = range(2 if variable[0] < 0 else self.order + 1)
            return Jet({variable * power: series[power] for power in powers}, self.order)
        terms: Terms = {(): series[self.order]}
        for power in reversed(range(self.order)):
            terms = {(): series[power], **_product(change, terms, self.order - power)}
        return Jet(terms, self.order)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: "Number") -> "Jet":
        name, value = ufunc.__name__, self.value
        if name in ("exp", "expm1"):
            image = np.exp(value)
            return self.composed(
                image if name == "exp" else np.expm1(value), image, image / 2, image / 6
            )
        if name == "log":
            inverse = 1 / value
            square = inverse * inverse
            return self.composed(np.log(value), inverse, square / -2, square * inverse / 3)
        # An array on the left of an operator asks NumPy first.
        reflected = {
            "add": self.__radd__,
            "subtract": self.__rsub__,
            "multiply": self.__rmul__,
            "divide": self.__rtruediv__,
        }
        return reflected[name](inputs[0])


Number: TypeAlias = Jet | Array | float


def value_of(number: Number) -> Array:
    return number.value if isinstance(number, Jet) else np.asarray(number)


def through(function: Callable[[Array], Array], argument: Number) -> Number:
    """function(argument). Its steps are taken on a series in one variable, which is cheaper."""
    if not isinstance(argument, Jet):
        return function(np.asarray(argument))
    image = cast(Jet, function(cast(Array, Jet.variable(0, argument.value, argument.order))))
    return argument.composed(*(image.terms.get((0,) * power, 0.0) for power in range(4)))
