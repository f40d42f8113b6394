"""The exact core: exponential polynomials to rational images with delays, and back."""

from sympy import EXRAW, Add, Expr, Mul, S, sift

from intervalcalc.algebra.field import Field
from intervalcalc.algebra.inputs import Form
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rational import constants_of
from intervalcalc.errors import InputError
from intervalcalc.output.combinations import assemble
from intervalcalc.output.signals import Writer
from intervalcalc.sequences.delays import Sequence
from intervalcalc.sequences.images import Delayed, are_rational, read_image, split_delays, write_image
from intervalcalc.sequences.plane import Image, Plane, Signal
from intervalcalc.transforms.views import View


def rational_image(sequence: Sequence, view: View) -> Expr:
    """The image of the waves and pulses of ``sequence``."""
    plane = Plane(Field([view.h, *sequence.constants()]), view.plane_step)
    return written_fractions(sequence.image(plane), plane, view)


def written_fractions(image: Image, plane: Plane, view: View) -> Expr:
    """`write_image`, with z - 1/4 for (4*z - 1)/4, to go with the monic factors below the line."""
    terms = []
    for term in Add.make_args(write_image(image, view.v, plane, view.advance)):
        number, rest = term.as_coeff_Mul()
        sums, others = sift(
            Mul.make_args(rest), lambda factor: factor.is_Add and factor.has(view.v), binary=True
        )
        is_monic = (
            number.q > 1 and len(sums) == 1 and sums[0].as_poly(view.v, domain=EXRAW).LC() * number == 1
        )
        terms.append(Mul(number * sums[0], *others) if is_monic else term)
    return Add(*terms)


def delayed_parts(image: Expr, view: View) -> Delayed | None:
    """The rational function behind each delay, or None if ``image`` is not made of such."""
    parts = split_delays(image, view.v, view.plane_step)
    if not are_rational(parts, view.v):
        return None
    return {delay + view.advance: part for delay, part in parts.items()}


def plane_of(parts: Delayed, view: View) -> Plane:
    constants = (constant for part in parts.values() for constant in constants_of(part, view.v))
    return Plane(Field([view.h, *constants]), view.plane_step)


def rational_signal(parts: Delayed, view: View) -> tuple[Plane, Signal]:
    """The sequence with this image, which may begin before index 0."""
    plane = plane_of(parts, view)
    return plane, plane.invert(read_image(parts, view.v, plane))


def causal_signal(image: Expr, parts: Delayed, view: View) -> tuple[Plane, Signal]:
    """The sequence with this image, which must not begin before index 0."""
    plane, signal = rational_signal(parts, view)
    if any(is_early(index) for index in (*signal.pulses, *signal.modes)):
        raise not_causal(image, view)
    return plane, signal


def rational_original(
    image: Expr, parts: Delayed, view: View, lattice: Lattice, form: Form | None, digits: int | None
) -> Expr:
    plane, signal = causal_signal(image, parts, view)
    return assemble(Writer(plane, lattice, form, view.kind != "Z", digits=digits).terms(signal))


def is_early(index: Expr) -> bool:
    """Whether an index is negative, when a symbol in it stands for a count that is large enough."""
    number, rest = S(index).as_coeff_Add()
    if not rest:
        return bool(number < 0)
    return bool(index.is_negative or (rest.could_extract_minus_sign() and not rest.is_nonnegative))


def not_causal(image: Expr, view: View) -> InputError:
    limit = "0" if view.kind == "K" else "a finite limit"
    return InputError(
        f"{image} is not the {view.kind} transform of a causal signal: "
        f"it must be analytic for large {view.v}, and tend to {limit} there"
    )
