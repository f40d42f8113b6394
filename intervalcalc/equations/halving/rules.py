"""A recurrence in y(floor(n/b)) and its neighbours, read as one rule for each last digit of n."""

from typing import NamedTuple

from sympy import Add, Dummy, Expr, S, Symbol, ceiling, default_sort_key, floor

from intervalcalc.algebra.terms import line
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.derived import expanded_calls
from intervalcalc.equations.problem import Problem, linear_parts

_LARGEST_DIVISOR = 100


class Rule(NamedTuple):
    """y(b*q + t) is ``forcing`` plus the sum of ``weights[s]*y(q + s)``.

    The rules of so many earlier points as ``reach`` went into it.
    """

    weights: dict[int, Expr]
    forcing: Expr
    reach: int = 0


class Rules(NamedTuple):
    """With Y(n + offset) = y(n), ``by_digit[r]`` gives Y(divisor*q + sign*r) from Y(q) and perhaps Y(q + 1).

    ``sign`` is 1 if division rounds down, and -1 if it rounds up.
    """

    divisor: int
    sign: int
    offset: int
    q: Symbol
    by_digit: list[Rule]

    @property
    def is_split(self) -> bool:
        """Whether Y(q + 1) is used."""
        return any(1 in rule.weights for rule in self.by_digit)

    def divided(self, m: Expr, times: Expr) -> Expr:
        """Rounding twice is rounding once."""
        return (floor if self.sign > 0 else ceiling)(m / self.divisor**times)

    def value(self, m: int, values: dict[int, Expr]) -> Expr:
        """Y(m) by its rule, from the ``values`` of Y."""
        quotient, r = divmod(self.sign * m, self.divisor)
        (weights, forcing, _), q = self.by_digit[r], self.sign * quotient
        return Add(forcing, *(w * values.get(q + s, S.NaN) for s, w in weights.items())).subs(self.q, q)


def read_rules(expr: Expr, problem: Problem) -> Rules | None:
    """None unless ``expr`` is linear, and some offset brings it to that form."""
    x, q = problem.lattice.x, Dummy("q", integer=True, positive=True)
    unrounded = (
        s.args[0].replace(lambda e: isinstance(e, (floor, ceiling)), lambda e: e.args[0])
        for s in problem.samples_in(expr)
    )
    lines = [line(argument, x) or (S.Zero, S.NaN) for argument in unrounded]
    slopes = sorted({slope for slope, _ in lines}, key=default_sort_key)
    if len(slopes) != 2 or not all(part.is_Rational for parts in lines for part in parts):
        return None
    divisor, top = 1 / min(slopes), max((b for a, b in lines if a == 1), default=S.NaN)
    if not (top.is_Integer and divisor.is_Integer and 1 < divisor <= _LARGEST_DIVISOR):
        return None
    b, expr = int(divisor), expr.subs(x, x - top)
    found = [_rule(expr, t, b, q, problem, b) for t in range(b)]
    rules = [rule for rule in found if rule is not None]
    if len(rules) < b:
        return None
    # A larger offset would move every sample out of reach.
    bound = 2 * max((abs(s) for rule in rules for s in rule.weights), default=0) + 3
    frames = [
        Rules(b, sign, c, q, [_moved(rules, sign * r - c, c, q) for r in range(b)])
        for c in sorted(range(-bound, bound + 1), key=abs)
        for sign in (1, -1)
    ]
    usable = [
        frame
        for frame in frames
        if set(frame.by_digit[0].weights) <= {0}
        and all(set(rule.weights) <= {0, max(frame.sign, 0)} for rule in frame.by_digit)
    ]
    return min(usable, key=lambda frame: frame.is_split, default=None)


def _rule(expr: Expr, t: int, b: int, q: Symbol, problem: Problem, depth: int) -> Rule | None:
    """A sample y(b*q + u) before y(b*q + t) is replaced by its own rule, ``depth`` times at most."""
    instance = expanded_calls(expr.subs(problem.lattice.x, b * q + t))
    parts, own = linear_parts(instance, problem.samples_in(instance)), problem.functions[0](b * q + t)
    if parts is None or own not in parts or not depth:
        return None
    scale = -parts.pop(own)
    if scale.has(q) or vanishes(scale):
        return None
    weights: dict[int, Expr] = {}
    forcing, reach = parts.pop(S.One, S.Zero) / scale, 0
    for sample, weight in parts.items():
        shift, rest = sample.args[0].as_coeff_Add()
        if not shift.is_Integer or rest not in (q, b * q):
            return None
        inner = (
            Rule({int(shift): S.One}, S.Zero)
            if rest == q
            else _rule(expr, int(shift), b, q, problem, depth - 1)
        )
        if inner is None:
            return None
        for s, factor in inner.weights.items():
            weights[s] = weights.get(s, S.Zero) + factor * weight / scale
        forcing += inner.forcing * weight / scale
        reach = reach if rest == q else max(reach, inner.reach + t - int(shift))
    return Rule({s: weight for s, weight in weights.items() if weight != 0}, forcing, reach)


def _moved(rules: list[Rule], t: int, offset: int, q: Symbol) -> Rule:
    """The rule for y(b*q + t), in the samples of Y."""
    carry, digit = divmod(t, len(rules))
    weights, forcing, reach = rules[digit]
    moved = {s + carry + offset: weight.subs(q, q + carry) for s, weight in weights.items()}
    return Rule(moved, forcing.subs(q, q + carry), reach)
