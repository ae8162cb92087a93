import numpy as np
import pytest
from helpers import compile_latex, execute, require, write

from frontfix.harness import load_case, verify
from frontfix.manufactured import exact, manufacture, sources
from frontfix.manufactured.blind_spots import blind_spots
from frontfix.problems import InputError

KEYS = {"geometry": "one-front", "reaction": "u*(1 - u)", "mu": 1, "T": 1, "u": "(1 + t)*cos(pi*z/2)", "h": "1 + t"}
CATALOGUE = ["one-front", "two-front", "radial", "two-front-drift", "ball", "habitat", "receding"]


def test_the_sources_are_what_the_papers_transformed_equations_leave():
    t, z, d, mu = 0.5, 0.3, 0.7, 1.3
    w, w_t, w_z, w_zz = (1 + t) * (z**2 - z**4), z**2 - z**4, (1 + t) * (2 * z - 4 * z**3), (1 + t) * (2 - 12 * z**2)
    f, slope, (g, g_t), (h, h_t) = w * (1 - w), -2 * (1 + t), (-(t**2), -2 * t), (1 + 3 * t, 3)
    r, r_t = h**2, 2 * h * h_t
    printed = {
        "one-front": (r * w_t - r_t * z / 2 * w_z - d * w_zz - r * f) / r,
        "two-front": w_t - ((1 - z) * g_t + z * h_t) / (h - g) * w_z - d / (h - g) ** 2 * w_zz - f,
        "radial": (r * z * w_t - d * z * w_zz - (d + z**2 * r_t / 2) * w_z - z * r * f) / (r * z),
    }
    keys = KEYS | {"u": "(1 + t)*(z^2 - z^4)", "h": "1 + 3*t", "d": d, "mu": mu}
    for geometry, source in printed.items():
        problem = manufacture(**keys | {"geometry": geometry, "g": "-t^2" if geometry == "two-front" else None})
        assert problem.source(t, z) == pytest.approx(source, rel=1e-13)
        stefan = h_t + mu * slope / (h - g) if geometry == "two-front" else (r_t + 2 * mu * slope) / (2 * h)
        assert problem.source_h(t) == pytest.approx(stefan, rel=1e-13)


@pytest.mark.parametrize("u", ["1 - x^2/(1 + t)^2", "1 - z^2", "1 - (x/h)^2", lambda t, z: 1 - z**2])
def test_sources_match_ones_worked_out_by_hand(u):
    problem = manufacture(**KEYS | {"u": u, "d": 3, "mu": 5})
    t, at, h = 0.5, 0.4, 1.5
    assert problem.source(t, at) == pytest.approx(2 * at**2 / h + 6 / h**2 - (1 - at**2) * at**2)
    assert problem.source_h(t) == pytest.approx(1 - 10 / h)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_radial_laplacian_takes_its_limit_on_the_axis(dimension):
    problem = manufacture(geometry="radial", dimension=dimension, reaction=0, mu=1, T=1, u="cos(r)", h="pi/2")
    assert problem.source(0.0, np.array([0.0, 1e-6])) == pytest.approx([dimension] * 2)


def test_names_and_functions_that_only_the_papers_form_allows():
    keys = {"u": "h_t*(1 - z)", "parameters": {"h_t": 3}, "left": {"value": lambda t: np.full(np.shape(t), 3.0)}}
    problem = manufacture(**KEYS | keys)
    assert (problem.source_h(0.0), problem.initial(0.0)) == (1 - 3, 3)
    assert sources(problem, "latex").isascii()


def test_a_bessel_mode_solves_the_disc_exactly():
    keys = {"geometry": "radial", "reaction": 0, "mu": 0, "T": 0.2, "parameters": {"k": 2.404825557695773}}
    assert verify(exact(u="exp(-k^2*t)*j0(k*r)", h=1, **keys), scheme="second-order").passed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"u": "cos(z)"}, r"not 0 at the front.*residual is 0\.54"),
        ({"u": "1 - z"}, r"u_x\(t, 0\) is not 0.*residual is 1 "),
        ({"left": {"value": "t"}}, "left value: the residual is 1 "),
        ({"geometry": "two-front", "g": "-1"}, "left front"),
        ({"geometry": "two-front"}, "g, the left front, is missing"),
        ({"h": "1 - 4*t"}, r"collapses at t = 0\.25"),
        ({"h": "(t - 1/3)^2"}, r"collapses at t = 0\.3333"),
        ({"h": "t"}, "small time"),
        ({"u": "max(0, 1 - x)^2"}, "not smooth"),
        ({"u": "sqrt(1 - z^2)"}, "not smooth"),
        ({"reaction": "h0*u"}, "h0 has no value"),
        ({"h0": 1}, "already gives it"),
    ],
)
def test_a_bad_choice_is_refused_with_the_residual_or_the_time(changes, message):
    with pytest.raises(InputError, match=message):
        manufacture(**KEYS | changes)


def test_a_mistyped_exact_solution_is_refused_with_its_residual():
    keys = {"geometry": "one-front", "reaction": 0, "mu": 1, "T": 1, "h": "t + 0.1", "left": {"slope": "-exp(t + 0.1)"}}
    assert verify(exact(u="exp(t + 0.1 - x) - 1", **keys)).passed
    with pytest.raises(InputError, match="residual"):
        exact(u="exp(-t - 0.1 - x) - 1", **keys)
    with pytest.raises(InputError, match="Stefan condition does not hold: the residual is 1 "):
        exact(u="exp(t + 0.1 - x) - 1", **keys | {"mu": 2})
    with pytest.raises(InputError, match="the equation does not hold"):
        exact(u="exp(t + 0.1 - x) - 1", **keys | {"d": 1.001})


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_term_matters_in_the_catalogue(name):
    assert blind_spots(load_case(name).model) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"h": "1"}, "stands still"),
        ({"u": "cos(pi*z/2)"}, "time derivative"),
        ({"u": "(1 + t)*(1 - z^2)^2"}, "Stefan condition is not tested"),
        ({"reaction": "1e-5*u"}, "reaction term"),
        ({"geometry": "two-front", "g": "-1 - t", "u": "(1 + t)*sin(pi*z)"}, "symmetric"),
        ({"geometry": "two-front", "g": "-1 - t", "u": "(1 + t)*sin(pi*z)*(1 + z)"}, "mu1 equals mu2"),
    ],
)
def test_verify_warns_of_blind_spots(changes, words):
    assert any(words in warning for warning in verify(manufacture(**KEYS | changes)).warnings)


AWKWARD = manufacture(
    geometry="radial",
    dimension=3,
    reaction="min(u, 0.5)*abs(1 - x) + lambda*(1 + u^2)^-1.5 - max(t, 0.2)*erfc(u)",
    mu=2,
    T=1,
    parameters={"lambda": 1e-7, "end": 2.404825557695773, "long_name": 0.3},
    u="j0(end*z)*(2 + erf(t))*exp(long_name*z^2) + z*j1(z)*(1 - z^2)*atan(t)",
    h="sqrt(2 + t) + tanh(t)^2",
)
EXPORTED = pytest.mark.parametrize("problem", [AWKWARD, load_case("habitat").problem], ids=["awkward", "habitat"])
CALLS = ["source(0.3, 0.0)", "source(0.7, 0.6)", "source_g(0.7)", "source_h(0.7)", "exact_w(0.7, 0.6)"]
CALLS += ["exact_u(0.7, 0.5)", "exact_g(0.7)", "exact_h(0.7)", "reaction(0.1, 0.2, 0.9)", "left_data(0.7)"]


def expected_values(problem):
    w, g, h = problem.solution.w, problem.solution.g(0.7), problem.solution.h(0.7)
    values = [
        problem.source(0.3, 0.0),
        problem.source(0.7, 0.6),
        problem.source_g(0.7),
        problem.source_h(0.7),
        w(0.7, 0.6),
    ]
    return pytest.approx([*values, w(0.7, (0.5 - g) / (h - g)), g, h, problem.reaction(0.1, 0.2, 0.9), 0], rel=1e-11)


def printed_values(*command, cwd):
    return [float(word) for word in execute(*command, cwd=cwd).stdout.split()]


@EXPORTED
def test_exported_python(problem):
    names = {}
    exec(sources(problem, "python"), names)
    assert [eval(call, names) for call in CALLS] == expected_values(problem)
    assert names["source_g"](np.zeros(3)).shape == names["source"](0.1, np.linspace(0, 1, 3)).shape == (3,)


@EXPORTED
def test_exported_c(problem, tmp_path):
    require("gcc")
    body = "".join(f'printf("%.17g ", {call});' for call in CALLS)
    write(tmp_path / "a.c", f"{sources(problem, 'c')}#include <stdio.h>\nint main(void) {{{body}}}")
    execute("gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "a.c", "-lm", cwd=tmp_path)
    assert printed_values("./a.out", cwd=tmp_path) == expected_values(problem)


@EXPORTED
def test_exported_fortran(problem, tmp_path):
    require("gfortran")
    body = "".join(f"print *, {call.replace(',', 'd0,').replace(')', 'd0)')}\n" for call in CALLS)
    write(tmp_path / "a.f90", f"{sources(problem, 'fortran')}program a\nuse frontfix_sources\n{body}end program\n")
    execute("gfortran", "-std=f2008", "-ffpe-trap=invalid,zero", "a.f90", cwd=tmp_path)
    assert printed_values("./a.out", cwd=tmp_path) == expected_values(problem)


@EXPORTED
def test_exported_matlab(problem, tmp_path):
    require("octave-cli")
    write(tmp_path / "frontfix_sources.m", sources(problem, "matlab"))
    calls = ", ".join(["s.source(0.3, [0 0.5])(1)", *(f"s.{call}" for call in CALLS[1:])])
    script = f"s = frontfix_sources(); fprintf('%.17g ', {calls})"
    assert printed_values("octave-cli", "--no-history", "--eval", script, cwd=tmp_path) == expected_values(problem)


def test_exported_latex_compiles_and_the_catalogues_fits_the_page(tmp_path):
    for name in [*CATALOGUE, "neumann"]:
        write(tmp_path / f"{name}.tex", sources(load_case(name).problem, "latex"))
    assert "Overfull" not in compile_latex(tmp_path, *CATALOGUE, "neumann")
    compile_latex(tmp_path, write(tmp_path / "awkward.tex", sources(AWKWARD, "latex")).name)
