"""Critical sizes, fates, thresholds and speeds of general models."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from frontfix import Case, Grid, InputError, Model, Problem, load_case, solve, sweep, theory, threshold
from frontfix.harness import Local
from frontfix.harness.running.fates.critical_size import Extent, critical_size
from frontfix.harness.running.fates.invasion import invasion_in
from frontfix.harness.running.fates.judges import ModelJudge
from frontfix.harness.running.fates.settling import Settled, persists
from frontfix.harness.running.model_solution import initial_state
from frontfix.harness.spreading.speeds import _limit
from frontfix.harness.spreading.trials import LongRun
from frontfix.problems.theory.periods import period

FURTHER = Path(__file__).parents[2] / "further_models"
FISHER = Problem(geometry="one-front", reaction="u*(1 - u)", initial="cos(pi*x/2)", mu=1, h0=1, T=30)


def model(reaction="u*(1 - u)", mu=1, T=30, initial="cos(pi*x/2)", r=1, **keys):
    u = {"on": "0 < x < h", "equation": f"u_t = lap(u) + {reaction}", "left": "u_x = 0", "right": "u = 0"}
    fronts = {"h": {"equation": "h' = -mu*u_x", "initial": 1}}
    return Model(T=T, parameters={"mu": mu, "r": r}, fields={"u": u | {"initial": initial}}, fronts=fronts, **keys)


def dispersing(kernel, rate, initial, h0):
    push = "mu*integral(integral(J(x - y)*u(x), y, {}), x, g, h)"
    growth = f"u_t = integral(J(x - y)*u(y), y, g, h) - u + u*({rate} - u)"
    u = {"on": "g < x < h", "equation": growth, "left": "u = 0", "right": "u = 0", "initial": initial}
    fronts = {
        "g": {"equation": f"g' = -{push.format('-inf, g')}", "initial": -h0},
        "h": {"equation": f"h' = {push.format('h, inf')}", "initial": h0},
    }
    return Model(T=10, parameters={"mu": 1}, functions={"J(x)": kernel}, fields={"u": u}, fronts=fronts)


def fate(problem):
    return solve(Case(problem, Grid(20, 60)), scheme="spectral", estimate=False).fate


# In each, the mode cos(k x) neither grows nor decays, and k follows by hand.
SIZES = {
    "cooperation": np.pi / 2,
    "seasons": np.pi / 2,
    "dispersal-threshold": np.pi / 4,
    "epidemic": np.pi / 2 / np.sqrt(3),
    "harvest": np.pi / 2 / np.sqrt(1 + np.log(0.5) / 2),
    "river": np.pi / 2 / np.sqrt(1 - 0.6**2 / 4),
    "invasion": np.pi / 2 / np.sqrt(3 - 0.5),
    FURTHER / "native-half-line.toml": np.pi / 2 * np.sqrt(0.9 / (1 - 0.4)),
}


@pytest.mark.parametrize("case", SIZES, ids=lambda case: Path(case).stem)
def test_a_critical_size_is_within_its_error_of_the_closed_form(case):
    found = critical_size(invasion_in(load_case(case).model))
    assert abs(found.size - SIZES[case]) <= found.error < 1e-6


@pytest.mark.parametrize(
    ("problem", "size"),
    [
        (model(dimension=3), np.pi),
        (model("where(mod(t, 2) < 1.5, u*(1 - u), -u)"), np.pi / 2 / np.sqrt(0.5)),
        (model("u*(3*cos(t)^2 - 0.5 - u)"), np.pi / 2),
        (
            model("-u", pulses={"birth": {"at": 0.3, "every": 1, "u": "9*u/(1 + u)"}}),
            np.pi / 2 / np.sqrt(np.log(9) - 1),
        ),
        (model("integral(u)*(1 - u)"), brentq(lambda h: h**3 / 3 - 1, 1, 2)),
        (model("u*(where(x < 3, -1, 1) - u)"), 3 + np.pi / 2 + np.arctan(np.tanh(3))),
    ],
    ids=["ball", "switching", "square", "births", "integral", "patches"],
)
def test_further_kinds_of_growth(problem, size):
    assert critical_size(invasion_in(problem)).size == pytest.approx(size, rel=1e-6)


def test_a_resident_that_varies_over_the_year_counts_by_its_mean():
    # The periodic logistic solution has the mean of its growth rate, 1.
    base = load_case("invasion").problem
    seasonal = base.replace(**{"v.equation": "v_t = v_xx + v*(1 + 0.8*sin(2*pi*t) - v - u)", "v.right": "v_x = 0"})
    assert critical_size(invasion_in(seasonal)).size == pytest.approx(SIZES["invasion"], rel=1e-6)


def test_it_is_said_when_every_size_spreads_or_none_does():
    assert critical_size(invasion_in(load_case("dispersal-laplace").model)).extent == Extent.EVERY_SIZE
    for problem in (model("u*(1 - u)*(u - 0.6)"), load_case("river", {"beta": 2.2}).problem):
        found = theory(problem)
        assert (found.critical_size, found.speed) == (None, None)
        assert found.notes[0].startswith("no size spreads")


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (model("u*(1 + sin(t) + sin(pi*t) - u)"), "not periodically"),
        (model("u*(1 - u)*exp(-t/50)*(2 + sin(t))"), "not periodically"),
        (model(mu=-0.1), "need not move the fronts outward"),
        (model("0.1 + u*(1 - u)"), "this model has none"),
        (load_case("spheroid").problem, "need not move the fronts outward"),
        (load_case("two-fronts-two-species").problem, "not the ends of one population"),
        (load_case("porous-medium").problem, "does not diffuse where it is small"),
    ],
)
def test_where_no_rule_applies_the_reason_is_given(problem, reason):
    with pytest.raises(InputError, match=reason):
        theory(problem)


def test_the_period_is_that_which_all_cycles_share():
    assert period(model("u*(sin(pi*t) + mod(t, 3))", pulses={"a": {"at": 0, "every": 4, "u": "u/2"}})) == pytest.approx(
        12
    )


def test_the_general_route_agrees_with_the_papers():
    own, general = theory(FISHER), theory(model())
    assert abs(general.critical_size - own.critical_size) <= general.errors["critical_size"]
    assert abs(general.speed - own.speed) <= general.errors["speed"] + 1e-8 < 1e-5
    # The paper's criteria put the threshold at 0.385118.
    found = threshold(model(), "mu", (0.1, 2), tolerance=3e-3)
    assert (found.status, found.spreads_above) == ("pass", True)
    assert found.lower < 0.385118 < found.upper


def test_a_fate_says_on_which_evidence_it_rests():
    fates = [fate(model()), fate(model(mu=0.1)), fate(load_case("cooperation").problem)]
    assert [(each.verdict, each.evidence) for each in fates] == [
        ("spreading", "comparison"),
        ("vanishing", "numerical"),
        ("spreading", "numerical"),
    ]


def test_a_population_that_is_small_and_falling_at_T_may_yet_spread():
    run = solve(Case(model(mu=0.3853, T=60), Grid(24, 60)), scheme="spectral", estimate=False)
    assert run.state.fields["u"].w.max() < 0.1 * run.profiles[0].fields["u"].w.max()
    assert run.fate.verdict == "undecided"


def test_decay_of_the_linear_model_does_not_condemn_a_population_above_its_allee_threshold():
    assert fate(model("20*u*(1 - u)*(u - 0.1)", mu=0.01, T=3)).verdict == "spreading"
    assert fate(model("20*u*(1 - u)*(u - 0.1)", mu=0.01, T=3, initial="0.05*cos(pi*x/2)")).verdict == "vanishing"


@pytest.mark.end_to_end
def test_the_general_route_agrees_with_the_papers_on_a_bistable_reaction():
    reaction = "r*u*(1 - u)*(u - 0.2)"
    own = Problem(geometry="one-front", reaction=reaction, initial="cos(pi*x/2)", mu=1, h0=1, T=30, parameters={"r": 1})
    found = theory(model(reaction))
    assert abs(found.speed - theory(own).speed) < found.errors["speed"] < 1e-4
    proved, found = threshold(own, "r", (1, 30)).estimate, threshold(model(reaction), "r", (1, 30), tolerance=1e-3)
    assert found.status == "pass" and found.lower < proved < found.upper


def test_a_large_population_is_not_said_to_spread_if_it_would_starve_on_a_wider_domain():
    """The product (1 - u)(u - 0.1) is at most 0.2025, so nothing grows once h is over 4.05."""
    starving = model("20*u*((1 - u)*(u - 0.1) - 0.05*h)", initial="0.8*(1 - (x/2.1)^20)").replace(**{"h.initial": 2.1})
    invasion, state = invasion_in(starving), initial_state(starving, np.linspace(0, 1, 201))
    assert Settled(starving, 0.0, 1.0, 36).at(0.0).fields["u"].w.max() > 0.4
    assert not persists(invasion, state, 1.0)


def first_fate(problem):
    judge = ModelJudge(problem)
    judge.see(initial_state(problem, np.linspace(0, 1, 101)))
    return judge.final(0.0, stopped=False).verdict


@pytest.mark.parametrize(("height", "verdict"), [(0.01, "vanishing"), (1, "undecided"), (1000, "undecided")])
def test_a_population_is_not_condemned_if_it_must_decay_through_a_density_at_which_it_thrives(height, verdict):
    assert first_fate(model("20*u*(1 - u)*(u - 0.1)", mu=1e-5, initial=f"{height}*cos(pi*x/2)")) == verdict


@pytest.mark.parametrize("season", ["0", "0.5*sin(2*pi*t)"])
@pytest.mark.parametrize(("height", "verdict"), [(0.001, "vanishing"), (1, "undecided")])
def test_a_population_is_not_condemned_before_it_has_had_time_to_displace_a_resident(height, verdict, season):
    """Neither species can invade the other, so the large population holds its ground."""
    changes = {
        "u.equation": f"u_t = u_xx + u*(1 + {season} - u - 1.5*v)",
        "u.initial": f"{height}*cos(pi*x/20)",
        "v.equation": "v_t = v_xx + v*(1 - v - 3*u)",
        "v.initial": "1",
        "v.on": "0 < x < 40",
        "h.initial": 10,
    }
    assert first_fate(load_case("invasion").problem.replace(**changes)) == verdict


def test_vanishing_is_called_beside_a_resident_that_only_pulses_hold_in_check():
    u = {"on": "0 < x < h", "equation": "u_t = u_xx + u*(1 - u - v)", "left": "u_x = 0", "right": "u = 0"}
    v = {"on": "0 < x < 9", "equation": "v_t = v_xx + v*(1 - v - u)", "left": "v_x = 0", "right": "v_x = 0"}
    harvested = Model(
        T=10,
        fields={"u": u | {"initial": "0.01*cos(pi*x/2)"}, "v": v | {"initial": "0.3"}},
        fronts={"h": {"equation": "h' = -u_x/20", "initial": 1}},
        pulses={"harvest": {"at": 1, "every": 1, "v": "0.45*v"}},
    )
    judge, first = ModelJudge(harvested), initial_state(harvested, np.linspace(0, 1, 41))
    judge.see(replace(first, t=1.0))
    assert judge.fate.verdict == "vanishing"


def epidemic(on="0 < x < 20", **rates):
    """Return the model in which u infects S, with these further terms in the rates of S and of other classes."""
    u = {"on": "0 < x < h", "equation": "u_t = u_xx + 2*u*S - u", "left": "u_x = 0", "right": "u = 0"}
    fields = {"u": u | {"initial": "0.1*cos(pi*x/4)"}}
    for name, rate in rates.items():
        ends = {"left": f"{name}_x = 0", "right": f"{name} = 1" if "inf" in on else f"{name}_x = 0"}
        fields[name] = ends | {"on": on, "equation": f"{name}_t = 0.1*{name}_xx + {rate}", "initial": "1"}
    return Model(T=1, fields=fields, fronts={"h": {"equation": "h' = -u_x", "initial": 2}})


@pytest.mark.parametrize(
    ("problem", "used_up"),
    [
        (epidemic(S="-2*u*S"), ["S"]),
        (epidemic("0 < x < inf", S="-2*u*S", R="u"), ["S"]),
        (epidemic(S="V - S - 2*u*S", V="S - V"), ["S", "V"]),
        (epidemic(S="0.01*(1 - S) - 2*u*S", R="u"), []),
        (epidemic(S="0"), []),
        (epidemic(S="-2*u*S", R="S - R"), ["S"]),
        (epidemic(S="(S*S_x)_x - 2*u*S"), ["S"]),
    ],
    ids=["no births", "half-line", "vaccinated", "births", "habitat", "watched", "crowded"],
)
def test_an_outbreak_is_no_spreading_if_nothing_restores_what_it_feeds_on(problem, used_up):
    assert invasion_in(problem).used_up == used_up
    assert first_fate(problem) == ("undecided" if used_up else "spreading")


def test_a_threshold_does_not_blame_the_model_for_a_run_that_outgrows_its_degree():
    """A large population is carried downstream as a pulse, which stays below 1."""
    carried = drifting(2.5, 2).replace(**{"g.equation": "g' = -u_x", "h.equation": "h' = -u_x"})
    with pytest.raises(InputError, match=r"is undecided: no criterion held by t = .* too wide to be resolved"):
        threshold(carried, "h.initial", (1.999999999, 2), tolerance=1e-3)


def test_the_case_may_give_its_own_conditions():
    def stated(mu):
        return fate(model("u*(1 - u)*(1 + t)/(2 + t)", mu=mu, fates={"spreading": "h > 2", "vanishing": "u < 1e-4"}))

    assert [(each.verdict, each.evidence) for each in map(stated, (3, 0.01))] == [
        ("spreading", "stated"),
        ("vanishing", "stated"),
    ]
    with pytest.raises(InputError, match=r"fates\.spreding: .*did you mean 'spreading'"):
        model(fates={"spreding": "h > 2"})


def test_a_sweep_calls_fates_and_draws_the_phases(cli):
    vary = ["--vary", "mu=0.1,1.5", "--vary", "h.initial=0.99,1", "--set", "M=40", "--set", "N=200", "--set", "T=20"]
    found = json.loads(cli("sweep", "cooperation", *vary, "--jobs", 1, "--out", "o", "--json").stdout)
    assert [run["fate"] for run in found["runs"]] == ["vanishing", "vanishing", "spreading", "spreading"]
    assert (found["has_fates"], found["fates_in_doubt"]) == (True, 0)
    assert Path("o/phase-diagram.pdf").exists()


def test_a_sweep_with_a_kernel_is_spectral_unless_the_user_chooses():
    found = sweep("dispersal-tent", {"mu": [2.0]}, executor=Local(1))
    assert (found.scheme, found.fronts_in_doubt) == ("spectral", 0)
    assert abs(found.runs[0].h - 1.706136894) < found.runs[0].error.front < 1e-3  # the independent value
    assert sweep(load_case("dispersal-tent", {"M": 8, "N": 8}), {"mu": [1.0]}, executor=Local(1)).scheme == "bdf2"


@pytest.mark.end_to_end
def test_a_long_sweep_leaves_no_front_in_doubt_where_the_population_dies_early():
    found = sweep(model("u*(1 - u)*(u - 0.2)", T=60), {"mu": [1, 2, 3]}, executor=Local(1))
    assert [run.fate for run in found.runs] == ["vanishing"] * 3 and found.fronts_in_doubt == 0


def test_a_fate_that_rests_on_the_error_of_a_coarse_grid_is_in_doubt():
    wrong, right = sweep(Case(model(T=60), Grid(20, 120)), {"mu": [0.38, 0.6]}, executor=Local(1)).runs
    assert [(run.fate, run.fate_in_doubt) for run in (wrong, right)] == [("spreading", True), ("spreading", False)]


@pytest.mark.end_to_end
@pytest.mark.parametrize(("name", "speed"), [("cooperation", 0.477458), ("seasons", 0.221434)])
def test_speeds_meet_the_independent_values(name, speed):
    found = theory(name)
    assert abs(found.speed - speed) < 5e-7 + found.errors["speed"] < 1e-5


@pytest.mark.parametrize(
    ("name", "accelerates"), [("cauchy", True), pytest.param("power-tail", False, marks=pytest.mark.end_to_end)]
)
def test_a_front_accelerates_if_its_kernel_has_no_first_moment(name, accelerates):
    assert any("the front h accelerates" in note for note in theory(FURTHER / f"{name}.toml").notes) == accelerates


def test_a_speed_that_settles_only_like_one_over_t_is_within_its_error():
    found = theory(model(dimension=3))
    assert abs(found.speed - theory(FISHER).speed) < found.errors["speed"] < 5e-3


@pytest.mark.end_to_end
@pytest.mark.parametrize(("patch", "mu"), [("where(x < 1.5, 3, 1)", 0.5), ("where(x < 1.2, 4, 1)", 0.7)])
def test_a_speed_is_within_its_error_where_a_patch_far_behind_the_front_makes_it_noisy(patch, mu):
    found = theory(model(f"u*({patch} - u)", mu, dimension=2))
    assert abs(found.speed - theory(FISHER.replace(mu=mu)).speed) < found.errors["speed"] < 1e-2


@pytest.mark.end_to_end
@pytest.mark.parametrize(
    ("name", "mu"), [("cooperation", 0.32471), ("seasons", 0.35249), ("dispersal-threshold", 0.81427)]
)
def test_thresholds_meet_the_independent_values(name, mu):
    """The last is from finite volumes on a fixed mesh, with 160 cells in the first half-width."""
    found = threshold(name, "mu", (0.05, 3), tolerance=1e-3)
    assert found.status == "pass"
    assert found.lower - 1e-4 < mu < found.upper + 1e-4 < found.lower * 1.001 + 1e-4


@pytest.mark.end_to_end
def test_a_threshold_with_a_kernel_and_seasons_needs_only_two_degrees():
    """Finite volumes of widths 0.06, 0.03 and 0.015 give 0.98259, 0.98352 and 0.98376, and so 0.98384 in the limit."""
    seasonal = dispersing("exp(-x^2/2)/sqrt(2*pi)", "0.3*(1 + 0.8*sin(pi*t))", "cos(pi*x/1.2)", 0.6)
    found = threshold(seasonal, "mu", (0.05, 10), tolerance=1e-3)
    assert found.status == "pass" and "degree 36" in found.message
    assert found.lower < 0.98384 < found.upper


@pytest.mark.parametrize("length", [200, 365, 5000])
def test_a_long_season_of_growth_is_not_taken_for_decay(length):
    """Only the mean rate counts, which is 1."""
    seasonal = model(f"u*(1 + 0.5*sin(2*pi*t/{length}) - u)")
    assert critical_size(invasion_in(seasonal)).size == pytest.approx(np.pi / 2, rel=1e-5)
    assert fate(seasonal).verdict == "spreading"


def test_a_narrow_peak_is_not_overlooked_when_vanishing_is_called():
    peaked = model(initial="0.01*cos(pi*x/2) + 100*exp(-((x - 0.4137)/0.005)^2)", T=10)
    run = solve(Case(peaked, Grid(800, 2000)), estimate=False)
    assert run.last.fronts["h"] > 2 and run.fate.verdict == "spreading"


def test_a_forecast_of_vanishing_is_withdrawn_when_the_run_refutes_it():
    dying = model(mu=0.01)
    judge, first = ModelJudge(dying), initial_state(dying, np.linspace(0, 1, 41))
    judge.see(replace(first, fields={"u": replace(first.fields["u"], w=0.01 * first.fields["u"].w)}))
    assert judge.fate.verdict == "vanishing"
    judge.see(replace(first, t=1.0, fronts={"h": 2.0}, fields={"u": replace(first.fields["u"], right=2.0)}))
    assert judge.fate.verdict == "spreading"


def test_a_front_whose_law_stops_it_further_out_is_not_said_to_spread():
    u = {"on": "0 < x < h", "equation": "u_t = u_xx + u*(1 - u)", "left": "u_x = 0", "right": "u = 0"}
    fronts = {"h": {"equation": "h' = -u_x*(3 - h)", "initial": 2}}
    found = fate(Model(T=5, fields={"u": u | {"initial": "cos(pi*x/4)"}}, fronts=fronts))
    assert found.verdict == "undecided" and "need not move the fronts outward" in found.reason


def test_the_error_of_a_critical_size_holds_where_the_degrees_do_not_resolve_the_habitat():
    found = critical_size(invasion_in(model("u*(-1 + 30*exp(-((x - 7)/0.1)^2) - u)")))
    assert abs(found.size - 7.296578) < found.error  # by shooting


@pytest.mark.end_to_end
def test_a_short_form_whose_reaction_varies_gets_its_threshold_by_the_general_rules():
    """With so faint a patch it is Fisher's equation, whose threshold the paper's criteria give."""
    patchy = FISHER.replace(reaction="u*(1 + 1e-7*x - u)")
    assert threshold(patchy, "mu", (0.3, 0.5), tolerance=1e-3).estimate == pytest.approx(0.38512, abs=4e-4)


def test_a_short_form_with_a_hostile_left_end_gets_a_critical_size_and_a_speed():
    found = theory(FISHER.replace(left={"value": 0}, initial="sin(pi*x)"))
    assert found.critical_size == pytest.approx(np.pi, rel=1e-6)
    assert abs(found.speed - theory(FISHER).speed) < found.errors["speed"] < 1e-4
    assert found.lipschitz == pytest.approx(1)


def test_a_sweep_of_a_short_form_with_seasons_has_fates_and_still_runs_to_the_end():
    """The threshold of the built-in case `seasons`, which this is, lies at 0.35249."""
    seasonal = Case(FISHER.replace(reaction="u*(1 + 0.8*sin(2*pi*t) - u)", T=8), Grid(50, 400))
    runs = sweep(seasonal, {"mu": [0.2, 0.6]}, estimate=False).runs
    assert [(run.fate, run.t) for run in runs] == [("vanishing", 8), ("spreading", 8)]
    assert sweep(seasonal, {"mu": [0.6]}, estimate=False, to_end=True).runs[0].fate == "undecided"


def test_a_harvest_that_takes_everything_ends_in_vanishing():
    harvested = load_case("harvest").problem.replace(kept=0)
    assert fate(harvested).verdict == "vanishing"
    assert LongRun.of(harvested).times


def drifting(b, h0=1):
    u = {"on": "g < x < h", "equation": f"u_t = u_xx - {b}*u_x + u*(1 - u)", "left": "u = 0", "right": "u = 0"}
    fronts = {name: {"equation": f"{name}' = -u_x/1000", "initial": sign * h0} for name, sign in (("g", -1), ("h", 1))}
    return Model(T=1, fields={"u": u | {"initial": f"cos(pi*x/(2*{h0}))"}}, fronts=fronts)


@pytest.mark.parametrize("b", [1.9, 1.99, -1.999])
def test_a_strong_flow_costs_the_critical_size_no_digits(b):
    assert critical_size(invasion_in(drifting(b))).size == pytest.approx(np.pi / np.sqrt(4 - b * b), rel=1e-6)


@pytest.mark.parametrize("b", [2.05, 3, "(3 + 1e-3*integral(u))", "(3 + sin(2*pi*t))"])
def test_what_the_flow_washes_out_of_every_domain_is_not_said_to_spread(b):
    judge = ModelJudge(washed := drifting(b, 60))
    judge.see(initial_state(washed, np.linspace(0, 1, 101)))
    assert judge.final(0.0, stopped=False).verdict in ("undecided", "vanishing")


def two_species(pusher, other, h0=1):
    ends = {"on": "0 < x < h", "initial": f"cos(pi*x/(2*{h0}))/2"}
    fields = {
        name: ends | {"equation": f"{name}_t = {rate}", "left": f"{name}_x = 0", "right": f"{name} = 0"}
        for name, rate in (("u", pusher), ("v", other))
    }
    return Model(T=40, fields=fields, fronts={"h": {"equation": "h' = -u_x/10", "initial": h0}})


def test_a_species_that_does_not_push_the_front_is_a_resident():
    """The prey stays below 1, so a predator that dies at the rate 1.5 stops, however well the prey does."""
    starving, fed = (two_species(f"u_xx + u*(v - {a} - u)", "0.2*v_xx + v*(1 - v - u)") for a in (1.5, 0.5))
    assert (invasion_in(starving).invaders, fate(starving).verdict) == (("u",), "vanishing")
    # With v = 1 throughout it would be pi/2/sqrt(0.5), and the prey is scarce only near the front.
    assert 1 < critical_size(invasion_in(fed)).size / (np.pi / 2 / np.sqrt(0.5)) < 1.15


def test_growth_is_no_spreading_if_a_competitor_wins_on_a_wider_domain():
    found = fate(two_species("u_xx + u*(1 - u - 3*v)", "1.5*v_xx + v*(1 - v - 0.5*u)", 1.7).lasting(1))
    assert found.verdict == "undecided"
    assert "decays on wider ones" in found.reason


def test_seasonal_succession_has_a_critical_size_though_nothing_moves_in_winter():
    summer = "(mod(t, 2) > 0.8)"
    changes = {
        "u.equation": f"u_t = {summer}*u_xx + where({summer}, u*(1 - u), -0.3*u)",
        "h.equation": f"h' = -{summer}*mu*u_x",
    }
    found = critical_size(invasion_in(model().replace(**changes)))
    assert found.size == pytest.approx(np.pi / 2 / np.sqrt(1 - 0.3 * 0.8 / 1.2), rel=1e-6)


def test_a_speed_that_is_a_sum_of_slow_powers_is_within_its_error_at_every_time():
    times = 1.4 ** np.arange(4, 22)
    speeds = 1 - times**-0.5 + 0.9 / times - 1.5 * times**-1.5
    found = [_limit(speeds[:count], 0.0) for count in range(5, len(times))]
    assert all(abs(each.value - 1) < each.error for each in found)
    assert found[-1].error < 0.05


@pytest.mark.end_to_end
def test_a_periodic_threshold_is_found_though_a_run_falls_on_it():
    """The middle of this interval is the threshold, to within 1e-5."""
    found = threshold("seasons", "mu", (0.34249, 0.36249), tolerance=1e-3)
    assert found.status == "pass"
    assert found.lower < 0.35249 < found.upper < found.lower * 1.001


@pytest.mark.end_to_end
def test_a_speed_is_that_of_the_habitat_far_ahead():
    found, beyond = theory(model("u*(where(x < 20, 1, 0.25) - u)")), theory(FISHER.replace(reaction="u*(0.25 - u)"))
    assert abs(found.speed - beyond.speed) < found.errors["speed"] < 1e-3
    for rate in ("{}", "{} + 0.2*cos(x)", "where(mod(t, 1) < 0.6, 1, {})"):
        assert theory(model(f"u*({rate.format('where(x < 500, 1, 0.25)')} - u)")).speed is None


@pytest.mark.end_to_end
@pytest.mark.parametrize(("power", "speed"), [(2.2, 0.9153), (2.5, 0.32606), (3, 0.15033)])
def test_a_speed_is_within_its_error_where_a_fat_tail_makes_it_settle_very_slowly(power, speed):
    """The values are those of the semi-wave, by Newton's method on two grids."""
    kernel = f"{(power - 1) / 2}/(1 + abs(x))^{power}"
    found = theory(dispersing(kernel, "0.5", "0.5*cos(pi*x/2)", 1))
    assert abs(found.speed - speed) < found.errors["speed"] < speed / 2
