"""Reading mathematics from text. Only the syntax and names listed here are known; nothing is run as Python.

::

    relation = sum [("=" | "==" | "<" | "<=" | ">" | ">=" | "!=") sum]
    sum      = product {("+" | "-") product}
    product  = signed {("*" | "/") signed | power}        a missing sign multiplies: 2n, (n + 1)(n + 2)
    signed   = {"+" | "-"} power
    power    = atom {"!" | "!!"} [("^" | "**") signed]
    atom     = number | name | name {"'"} bracket | name "_" (bracket | name | number) | bracket
    bracket  = "(" items ")" | "[" items "]" | "{" items "}"
    items    = relation {"," relation}
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr, Float, Function, Integer, S, Symbol, Tuple

from intervalcalc.cli import vocabulary
from intervalcalc.errors import MAX_DIGITS, MAX_TEXT, InputError, TooLargeError, require_at_most

MAX_DEPTH = 40
"""How deeply brackets, signs and powers may nest."""
DERIVATIVE = "D"
"""``D(f)``, ``D(f, order)`` and ``D(f, order, step)`` are read as calls of an undefined function."""

_BINOMIAL = "C"
_SPELLINGS = {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
_SPELLINGS |= {"π": " pi ", "∞": " oo ", "′": "'"}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SPELLINGS |= dict(zip(_SUPERSCRIPTS, "0123456789", strict=True))
_TOKEN = (
    r"(?P<space>\s*)(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[A-Za-zα-ωΑ-Ω][A-Za-zα-ωΑ-Ω0-9_]*)"
    r"|(?P<sign>\*\*|==|<=|>=|!=|!!|[-+*/^=<>!'(){}\[\],])|(?P<junk>\S))"
)
_RELATIONS = {"=": "Eq", "==": "Eq", "!=": "Ne", "<": "Lt", "<=": "Le", ">": "Gt", ">=": "Ge"}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class _Token(NamedTuple):
    kind: str
    text: str
    column: int
    follows_space: bool
    is_subscripted: bool = False


def parse(texts: Sequence[str], *, has_unknown: bool = False) -> list[Basic]:
    """Read texts that belong to one problem.

    A new name is a symbol if it stands alone anywhere in them, so that ``n(n + 1)`` is a product, and
    otherwise an undefined function. ``a_n`` is ``a(n)`` if they also hold a subscript such as ``a_{n+1}``.
    ``C(n, k)`` is the binomial, unless the problem ``has_unknown`` and there is no other function to be that.

    Examples
    --------
    >>> parse(["y[n+1] = 2n(n+1) y[n]", "3!/2^n"])
    [Eq(y(n + 1), 2*n*(n + 1)*y(n)), 6/2**n]
    """
    streams = [_tokens(text) for text in texts]
    pairs = [pair for tokens in streams for pair in pairwise(tokens)]
    sequences = {
        name.text[:-1] for name, after in pairs if name.text.endswith("_") and after.text in _CLOSERS
    }
    streams = [[part for token in tokens for part in _as_call(token, sequences)] for tokens in streams]
    symbols: set[str] = set()
    functions: set[str] = set()
    for tokens in streams:
        for token, following in pairwise(tokens):
            if token.kind == "name":
                (functions if _is_called(token, following) else symbols).add(token.text)
    has_binomial = not has_unknown or bool(functions - {_BINOMIAL, DERIVATIVE, *vocabulary.functions()})
    return [
        _Parser(*pair, symbols, functions, has_binomial).whole() for pair in zip(texts, streams, strict=True)
    ]


def statements(text: str) -> list[str]:
    """The separate statements in a text that lists several, or that chains them.

    Examples
    --------
    >>> statements("y(n) = D(y(n), 2); y(0) = y(1) = 1")
    ['y(n) = D(y(n), 2)', 'y(0) = 1', 'y(1) = 1']
    """
    require_at_most(len(text), MAX_TEXT, "the length of the text")
    found = []
    for item in _split(text, "[,;]"):
        *sides, last = _split(item, "(?<![<>=])==?")
        found += [f"{side} = {last}" for side in sides] or [item]
    return [item for item in found if item] or [text]


def _split(text: str, separator: str) -> list[str]:
    """``text`` cut at each ``separator`` that is outside all brackets."""
    parts, start, depth = [], 0, 0
    for match in re.finditer(rf"([(\[{{])|([)\]}}])|{separator}", text):
        depth += bool(match[1]) - bool(match[2])
        if depth == 0 and not match[2]:
            parts.append(text[start : match.start()].strip())
            start = match.end()
    return [*parts, text[start:].strip()]


def _as_call(token: _Token, sequences: set[str]) -> list[_Token]:
    """``a_n`` as the tokens of ``a[n]``, and the ``a_`` of ``a_{n+1}`` as a name that is always called."""
    name, underscore, index = token.text.partition("_")
    if not underscore or name not in sequences or not re.fullmatch(r"[0-9]*|[^\W\d_]", index):
        return [token]
    parts = [("sign", "["), ("number" if index.isdigit() else "name", index), ("sign", "]")] if index else []
    rest = [token._replace(kind=kind, text=text, follows_space=False) for kind, text in parts]
    return [token._replace(text=name, is_subscripted=True), *rest]


def _is_called(name: _Token, following: _Token) -> bool:
    return name.is_subscripted or following.text in ("(", "[", "'")


def _tokens(text: str) -> list[_Token]:
    require_at_most(len(text), MAX_TEXT, "the length of the text")
    tokens = []
    plain = re.sub(f"[{_SUPERSCRIPTS}]+", r"^\g<0> ", text).translate(str.maketrans(_SPELLINGS)).strip()
    for match in re.finditer(_TOKEN, plain):
        kind = str(match.lastgroup)
        if kind == "junk":
            raise InputError(f"the character {match[kind]!r} has no meaning in {_quoted(text)}")
        tokens.append(_Token(kind, match[kind], match.start(kind) + 1, bool(match["space"])))
    return [*tokens, _Token("end", "", len(plain) + 1, True)]


def _quoted(text: str) -> str:
    text = " ".join(text.split())
    return repr(text if len(text) <= 60 else text[:57] + "...")


class _Parser:
    def __init__(
        self, text: str, tokens: list[_Token], symbols: set[str], functions: set[str], has_binomial: bool
    ) -> None:
        self.text, self.tokens, self.symbols, self.functions = text, tokens, symbols, functions
        self.has_binomial, self.position, self.depth = has_binomial, 0, 0

    @property
    def token(self) -> _Token:
        return self.tokens[self.position]

    def whole(self) -> Basic:
        value = self._relation(is_outermost=True)
        if self.token.kind != "end":
            raise self._unexpected("the end")
        return value

    def _error(self, problem: str) -> InputError:
        return InputError(f"{problem}, in {_quoted(self.text)}")

    def _unexpected(self, wanted: str) -> InputError:
        found = (
            "the end"
            if self.token.kind == "end"
            else f"{_quoted(self.token.text)} at column {self.token.column}"
        )
        return self._error(f"expected {wanted} but found {found}")

    def _take(self, *signs: str) -> str | None:
        if self.token.text not in signs:
            return None
        self.position += 1
        return self.tokens[self.position - 1].text

    def _scalar(self, value: Basic) -> Expr:
        if not isinstance(value, Expr):
            raise self._error("a comparison or a list stands where a value is needed")
        return value

    def _build(self, name: str, *args: Basic) -> Basic:
        try:
            return vocabulary.build(name, args)
        except InputError as error:
            raise self._error(str(error)) from None

    def _relation(self, is_outermost: bool = False) -> Basic:
        left = self._sum()
        if (sign := self._take(*_RELATIONS)) is None:
            return left
        sides = self._scalar(left), self._scalar(self._sum())
        if is_outermost and _RELATIONS[sign] == "Eq":
            return sympy.Eq(*sides, evaluate=False)
        return self._build(_RELATIONS[sign], *sides)

    def _sum(self) -> Basic:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            term = self._scalar(self._product())
            terms.append(term if sign == "+" else -term)
        return terms[0] if len(terms) == 1 else self._build("Add", *map(self._scalar, terms))

    def _product(self) -> Basic:
        factors, divisor = [self._signed()], None
        while True:
            if sign := self._take("*", "/"):
                factor = self._scalar(self._signed())
                divisor = factor if sign == "/" else None
                factors.append(factor if divisor is None else self._build("Pow", factor, S.NegativeOne))
            elif self.token.kind == "name" or self.token.text in _CLOSERS:
                if divisor is not None and not (divisor.is_Number and self.token.follows_space):
                    raise self._error("a/bc can be read in two ways; write a/(b*c) or a/b*c")
                factors.append(self._power())
            else:
                return factors[0] if len(factors) == 1 else self._build("Mul", *map(self._scalar, factors))

    def _signed(self) -> Basic:
        is_negative = False
        while sign := self._take("+", "-"):
            is_negative ^= sign == "-"
        value = self._power()
        return -self._scalar(value) if is_negative else value

    def _power(self) -> Basic:
        self.depth += 1
        require_at_most(self.depth, MAX_DEPTH, "the depth of nested brackets and powers")
        value = self._atom()
        if sign := self._take("!", "!!"):
            value = self._build("factorial" if sign == "!" else "factorial2", self._scalar(value))
        if self._take("^", "**"):
            exponent = self._scalar(self._signed())
            is_glued = self.token.kind == "name" and not self.token.follows_space
            if is_glued and self.tokens[self.position - 1].kind == "number":
                raise self._error("a^2n can be read in two ways; write a^(2n) or a^2*n")
            value = self._build("Pow", self._scalar(value), exponent)
        self.depth -= 1
        return value

    def _atom(self) -> Basic:
        token = self.token
        if token.text in _CLOSERS:
            items = self._items()
            return items[0] if len(items) == 1 else Tuple(*items)
        if token.kind not in ("number", "name"):
            raise self._unexpected("a number, a name or a bracket")
        self.position += 1
        return _number(token.text) if token.kind == "number" else self._named(token)

    def _items(self) -> list[Basic]:
        closer = _CLOSERS.get(self.token.text)
        if closer is None:
            raise self._unexpected("a bracket")
        self.position += 1
        items = [self._relation()]
        while self._take(","):
            items.append(self._relation())
        if not self._take(closer):
            raise self._unexpected(repr(closer))
        return items

    def _named(self, token: _Token) -> Basic:
        name, is_called = token.text, _is_called(token, self.token)
        # I(n) may be a current and e(n) an error, if the constant is not used as well.
        if (
            name in vocabulary.CONSTANTS
            and (len(name) > 1 or name in self.symbols)
            and not token.is_subscripted
        ):
            return vocabulary.CONSTANTS[name]
        if name == DERIVATIVE and not is_called:
            raise self._error("D is the discrete derivative: write D(y(x)), or D(y(x), 2) for the second")
        if name in vocabulary.functions() and is_called:
            return self._build(name, *self._items())
        if name in vocabulary.functions() and name not in vocabulary.ALSO_SYMBOLS:
            raise self._error(f"{name} needs its argument in brackets")
        if not is_called or (name in self.symbols and self.token.text == "(" and not token.is_subscripted):
            return Symbol(name)
        order = 0
        while self._take("'"):
            order += 1
        if self.token.text not in _CLOSERS:
            raise self._error(f"{name} needs its argument, as in {name}'(x) + {name}(x)")
        if name.startswith(DERIVATIVE) and name[1:] in self.functions:
            name, order = name[1:], order + 1
        items = self._items()
        if name == _BINOMIAL and len(items) == 2 and self.has_binomial and not order:
            return self._build("binomial", *items)
        call = Function(name)(*map(self._scalar, items))
        return Function(DERIVATIVE)(call, order) if order else call


def _number(text: str) -> Any:
    mantissa, _, exponent = text.lower().partition("e")
    if len(exponent) > 8 or abs(int(exponent or 0)) > MAX_DIGITS:
        raise TooLargeError(f"the exponent of {_quoted(text)} is past the limit of {MAX_DIGITS}")
    if text.isdigit():
        return Integer(int(Decimal(text)))  # int(text) refuses a few thousand digits
    digits = len(mantissa.replace(".", "").lstrip("0"))
    return Float(text, max(15, digits))
