"""Models of the kinds that papers print. Each is held to a manufactured solution, through a solver that shares no
derivation with it, and where there is a plainer way to write the same model, to that."""

import numpy as np
import pytest

from frontfix.harness.cases.case_file import parse_case
from frontfix.harness.cases.grids import Mesh
from frontfix.harness.running.solver import as_solver
from frontfix.manufactured import manufacture
from frontfix.problems.models.model import Model


def field(on, equation, left, right, initial):
    return {"on": on, "equation": equation, "left": left, "right": right, "initial": initial}


def law(equation, initial):
    return {"equation": equation, "initial": initial}


BUMP, WAVE, SLOPE = "cos(pi*x/2)", "(1 + t)*cos(pi*z/2)", "1 + t*z + z^2/2"
MODELS = {
    "chemotaxis": {
        "parameters": {"χ": 0.4},
        "fields": {
            "u": field("0 < x < h(t)", "u_t = u_xx - χ*(u*v_x)_x + u*(2 - u)", "u_x(t,0) = 0", "u(t,h(t)) = 0", BUMP),
            "v": field("0 < x < h(t)", "0 = v_xx - v + u", "v_x = 0", "v_x = 0", 0.5),
        },
        "fronts": {"h": law("h'(t) = -u_x(t, h(t))", 1)},
        "solution": {"u": WAVE, "v": SLOPE, "h": "1 + t"},
    },
    "cross-diffusion": {
        "fields": {
            "u_1": field("0<x<h", "u_1_t = ((1 + u_1/5 + u_2/2)*u_1)_xx + u_1*(1 - u_2)", "u_1_x = 0", "u_1 = 0", BUMP),
            "u_2": field("0<x<h", "u_2_t = lap((0.5 + u_1/4)*u_2) - u_1*u_2", "u_2_x = 0", "u_2 = 0", "1 - x^2"),
        },
        "fronts": {"h": law("dh/dt = -(u_1 + u_2)_x", 1)},
        "solution": {"u_1": WAVE, "u_2": "exp(-t)*(1 - z^2)", "h": "1 + t"},
    },
    "epidemic": {
        "parameters": {"β": 2, "gamma": 0.5, "N": 1, "r": 0.3, "d_I": 0.6},
        "fields": {
            "S": field("-4 < x < 4", "S_t = S_xx + r*(N - S) - β*S*I/N", "S_x = 0", "S_x = 0", "N"),
            "E": field("g < x < h", "E_t = E_xx + β*S*I/N - E", "E = 0", "E = 0", BUMP),
            "I": field("g < x < h", "I_t - d_I*I_xx = E - gamma*I", "I = 0", "I = 0", "(1 - x^2)/2"),
        },
        "fronts": {"g": law("g' = -I_x - E_x/2", -1), "h": law("h' = -I_x - E_x/2", 1)},
        "solution": {"S": SLOPE, "E": "sin(pi*z)*(1 + t*z)", "I": "t + z*(1 - z)", "g": "-1 - t", "h": "1 + t/2"},
    },
    "three-phases": {
        "fields": {
            "T1": field("0 ≤ x ≤ s1", "∂T1/∂t = 2*∂²T1/∂x²", "T1 = 2", "T1 = 1", "2 - x"),
            "T2": field("s1 ≤ x ≤ s2", "T2_t = T2_{xx}", "T2 = 1", "T2 = 0", "2 - x"),
            "T3": field("3 ≥ x ≥ s2", "T3_t = T3_xx/2", "T3 = 0", "T3 = -1", "2 - x"),
        },
        "fronts": {"s1": law("s1_t = T2_x - 2*T1_x", 1), "s2": law("s2_t = T3_x/2 - T2_x", "s1 + 1")},
        "solution": {"T1": WAVE, "T2": SLOPE, "T3": "-sin(z + t)", "s1": "1 + t/2", "s2": "2 + t"},
    },
    "radiating": {
        "parameters": {"σ": 0.1, "T_inf": 2, "T_m": 1},
        "fields": {
            "T": field(
                "0 < y < s", "(1 + T/5)*T_t = (sqrt(T)*T_y)_y", "T_y = σ*(T^4 - T_inf^4)", "T = T_m", "1.6 - 0.6*y"
            )
        },
        "fronts": {"s": law("s_t + T_y = 0", 1)},
        "solution": {"T": SLOPE, "s": "1 + t"},
    },
    "dynamic-end": {
        "fields": {"θ": field("0 < x < h", "θₜ = θₓₓ", "θ_t = θ_x + 1", "θ = 0", "1 - x")},
        "fronts": {"h": law("h_t = -θ_x", 1)},
        "solution": {"θ": SLOPE, "h": "1 + t"},
    },
    "end-value-inside": {
        "fields": {
            "u": field("0 < x < h", "u_t = u_xx + u_x(h)*u_x/4 + u(0)*u - u*integral(u)/h", "u_x = 0", "u = 0", BUMP)
        },
        "fronts": {"h": law("h_t = -u_x", 1)},
        "solution": {"u": WAVE, "h": "1 + t"},
    },
    "seasons": {
        "fields": {
            "N": field("0 < x < h", "N_t = (1 + sin(2*pi*t)/2)*N_xx + N*(exp(-x)*cos(t) - N)", "N_x = 0", "N = 0", BUMP)
        },
        "fronts": {"h": law("h_t = -(1 + t)*N_x - 0.2", 1)},
        "solution": {"N": WAVE, "h": "1 + t"},
    },
    "mirrored": {
        "fields": {"u": field("-h < x < h", "u_t = u_xx + u*(2 - u)", "u = 0", "u = 0", BUMP)},
        "fronts": {"h": law("h_t = -u_x", 1)},
        "solution": {"u": "(1 + t*z)*sin(pi*z)", "h": "1 + t"},
    },
    "shifting-habitat": {
        "parameters": {"c": 0.5, "L": 2},
        "fields": {"z": field("c*t < x < L + c*t", "z_t = z_xx + z*(3 - z)", "z = 0", "z = 0", "sin(pi*x/L)")},
        "solution": {"z": "(1 + t)*sin(x)"},
    },
    "necrotic-core": {
        "dimension": 3,
        "fields": {"σ": field("ρ < r < R", "0.5*σ_t = Δσ - σ", "σ = 0.5", "σ_r + 2*(σ - 1) = 0", "0.5 + 0.3*(r - 1)")},
        "fronts": {"ρ": law("ρ_t = 0.3 - σ_r", 1), "R": law("(R^3/3)_t = integral((σ - 0.5)*r²) - ρ^3/30", 2)},
        "solution": {"σ": SLOPE, "ρ": "1 - t/2", "R": "2 + t"},
    },
    "two-layers": {
        "fields": {
            "a": field("0 < x < 1", "a_t = a_xx", "a = 1", "a = b", "1 - x/3"),
            "b": field("1 < x < s", "b_t = b_xx/2", "b_x/2 = a_x", "b = 0", "2*(2 - x)/3"),
        },
        "fronts": {"s": law("s_t = -b_x/2", 2)},
        "solution": {"a": SLOPE, "b": WAVE, "s": "2 + t"},
    },
    "piston": {
        "fields": {"p": field("0 < x < h", "p_t + (p^2/2)_x = p_xx", "p = 0", "p = V", "x/2")},
        "fronts": {"h": law("h_t = V", 1)},
        "scalars": {"V": law("V_t = -p_x(h)", 0.5), "mass": law("mass = integral(p)", 0)},
        "solution": {"p": SLOPE, "h": "1 + t", "V": "cos(t)", "mass": "1 + t^2"},
    },
    "conserved-form": {
        "fields": {"u": field("0 < x < h", "(u + u^2/2)_t = u_xx", "u_x = -1", "u = 0", "1 - x")},
        "fronts": {"h": law("h + integral(u + u^2/2) = 5/3 + t", 1)},
        "solution": {"u": "(1 + t)*(1 - z)*exp(z/2)", "h": "1 + t"},
    },
    "disc-by-hand": {
        "fields": {"u": field("0 < r < h", "u_t = (r*u_r)_r/r + u*(2 - u)", "u_r = 0", "u = 0", "cos(pi*r/2)")},
        "fronts": {"h": law("h_t = -u_r", 1)},
        "solution": {"u": WAVE, "h": "1 + t"},
    },
}


def model(name):
    return Model(T=0.3, **{key: value for key, value in MODELS[name].items() if key != "solution"})


def final_state(problem, M=20):
    run = as_solver("spectral").run("a", problem.model, Mesh(M, 1))
    assert run.stop is None, run.stop
    return run.state


@pytest.mark.parametrize("name", MODELS)
def test_the_solver_finds_the_manufactured_solution(name):
    known = manufacture(model(name), **MODELS[name]["solution"])
    state = final_state(known)
    for unknown, formula in known.solution.numbers.items():
        assert state.numbers[unknown] == pytest.approx(formula(0.3), abs=1e-8)
    for unknown, formula in known.solution.fields.items():
        assert state.fields[unknown].w == pytest.approx(formula(0.3, state.fields[unknown].z), abs=1e-8)


@pytest.mark.end_to_end
@pytest.mark.parametrize("name", MODELS)
def test_each_runs_from_its_own_initial_data(name):
    coarse, fine = (final_state(model(name), M) for M in (20, 28))
    assert coarse.numbers == pytest.approx(fine.numbers, abs=1e-5)
    assert all(np.isfinite(profile.w).all() for profile in fine.fields.values())


PAPERS = '[problem]\ngeometry = "{}"\nreaction = "u*(2 - u)"\ninitial = "cos(pi*x/2)"\nd = 1\nmu = 1\nh0 = 1\nT = 0.3'


@pytest.mark.parametrize(("name", "geometry"), [("mirrored", "one-front"), ("disc-by-hand", "radial")])
def test_other_ways_to_write_the_papers_problems_move_the_front_alike(name, geometry):
    papers = parse_case(PAPERS.format(geometry), "a").problem
    assert final_state(model(name), 32).numbers["h"] == pytest.approx(final_state(papers).h, abs=1e-6)


def test_a_front_held_by_a_balance_moves_as_by_its_stefan_condition():
    stefan = model("conserved-form").replace(**{"h.equation": "h_t = -u_x"})
    assert final_state(model("conserved-form")).numbers == pytest.approx(final_state(stefan).numbers, abs=1e-5)
