"""What programs print is read as meant, or refused with the cause."""

import numpy as np
import pytest
from helpers import logistic

from frontfix.harness.running.programs.failures import BlowUp, Slip, Unreadable
from frontfix.harness.running.programs.layout import OutputLayout
from frontfix.harness.running.programs.output import read
from frontfix.problems.models.model import Model
from frontfix.schemes import State

H = 2.3123456789012345
X = np.linspace(0, H, 21)
MESH, CENTRES = np.linspace(0, 4, 41), (X[1:] + X[:-1]) / 2
ONE_FRONT, TWO_FRONTS = OutputLayout(logistic().model), OutputLayout(logistic(geometry="two-front").model)


def profile(x, h=H):
    return np.maximum(1 - (x / h) ** 2, 0) * 0.9876543210987654


def rows(form="{x!r},{u!r}", x=X, u=None, join="\n"):
    pairs = zip(x.tolist(), (profile(x) if u is None else u).tolist(), strict=True)
    return join.join(form.format(i=i, x=x, u=u) for i, (x, u) in enumerate(pairs)) + "\n"


HISTORY = "".join(f"{t / 10} {2 + t / 40}\n" for t in range(1, 11))
EARLIER = rows(x=0.9 * X, u=profile(X) / 2)
FORMS = {
    "banner and farewell": "*** STEFAN 1D ***\nM = 20, N = 20\n20 20\n" + rows() + "Elapsed time is 0.02 seconds.\n",
    "progress": "step 10: t = 0.5, h = 2.2\n50% done\n10 steps\n\x1b[32m100%\x1b[0m\n" + rows(),
    "history first": HISTORY + rows("{x!r} {u!r}"),
    "history last": rows() + "\nfront:\n" + HISTORY,
    "headed history last": rows() + "t h\n" + HISTORY,
    "several times": EARLIER + "\n" + EARLIER + "\n" + rows(),
    "time column": "".join(f"0.5,{line}\n" for line in EARLIER.split()) + rows("1.0,{x!r},{u!r}"),
    "Fortran list": rows("   {x:.16f}        {u:.16E}     ").replace("E", "D"),
    "Fortran namelist": f"&RESULT\n H=  {H!r}     ,\n /\n" + rows(x=MESH),
    "index": rows("{i:4d} {x!r} {u!r}"),
    "pandas": ",x,u\n" + rows("{i},{x!r},{u!r}"),
    "R": '"","x","u"\n' + rows('"{i}",{x!r},{u!r}'),
    "header with more": "# x [m]   exact   u(x,T)\n" + rows("{x!r} 0.5 {u!r}"),
    "header turned round": "u,x\n" + rows("{u!r},{x!r}"),
    "trailing comma": rows("{x!r},{u!r},"),
    "trailing comma under a header": "x,u\n" + rows("{x!r},{u!r},"),
    "trailing comma in the header too": "x,u,\n" + rows("{x!r},{u!r},"),
    "trailing comma beside an index": ",x,u\n" + rows("{i},{x!r},{u!r},"),
    "trailing semicolon": "x u\n" + rows("{x!r} {u!r};"),
    "commas between the rows": "[\n" + rows("  [{x!r}, {u!r}]", join=",\n") + "]\n",
    "braces": rows("{{{x!r}, {u!r}}},"),
    "decimal commas": rows("{x!r};{u!r}").replace(".", ","),
    "named values": rows("x = {x!r}, u = {u!r}"),
    "tuples": rows("(np.float64({x!r}), np.float64({u!r}))"),
    "numpy": np.array2string(np.c_[X, profile(X)], precision=16),
    "two lines": rows("{x!r}", join=" ") + rows("{u!r}", join=" "),
    "descending": rows(x=X[::-1]),
    "scale factor": "ans =\n\n   1.0e+03 *\n\n" + rows("{x:.18f} {u:.18f}", X / 1e3, profile(X) / 1e3),
    "fixed mesh": f"h = {H!r}\n" + rows(x=MESH),
    "fixed mesh, front last": rows(x=MESH) + f"# h: {H!r}\n",
    "fixed mesh, NaN past the front": f"h={H!r}\n" + rows(x=MESH, u=np.where(MESH < H, profile(MESH), np.nan)),
    "MATLAB's echo": f"h =\n\n   2.2\n\nh =\n\n   {H!r}\n\n" + rows("{x!r} {u!r}", MESH),
    "front in a sentence": rows(x=MESH) + f"Done. The front is at h = {H!r}\n",
    "front in the last of many lines": f"t = 0.5 h = 2.2\nt = 1.000 h = {H!r}\n" + rows(x=MESH),
    "cell centres": f"h = {H!r}\n" + rows(x=CENTRES),
    "ghost cell": f"h = {H!r}\n" + rows(x=np.r_[-CENTRES[0], CENTRES]),
    "z for x": f"h = {H!r}\n" + rows(x=np.linspace(0, 1, 21), u=profile(X)),
    "the front again, with few digits": "h = 2.31\n" + rows(),
    "h is the cell width": "h = 0.05\n" + rows(),
    "h is the first position": "h = 4\n" + rows(),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_output_is_read_as_meant(text):
    reading = read(ONE_FRONT, text)
    state = State.of(reading.state)
    assert (state.g, state.h) == (0, pytest.approx(H, rel=1e-14))
    assert len(state.x) >= 20
    assert state.w == pytest.approx(profile(state.x), abs=1e-14)
    assert reading.rounding < 1e-13
    assert not reading.single_precision


def test_the_front_may_be_printed_beside_a_saved_file():
    assert read(ONE_FRONT, rows(x=MESH), aside=f"h = {H!r}").state.fronts["h"] == H


def test_two_fronts_on_a_fixed_mesh():
    state = State.of(read(TWO_FRONTS, f"g = {-H!r}, h = {H!r}\n" + rows(x=np.linspace(-4, 4, 81))).state)
    assert (state.g, state.h, len(state.z)) == (-H, H, 47)
    with pytest.raises(Slip, match=r"start in zeros.* g = "):
        read(TWO_FRONTS, f"h = {H!r}\n" + rows(x=np.linspace(-4, 4, 81)))


@pytest.mark.parametrize("h", [0.5, 0.96])
def test_z_is_told_from_a_fixed_mesh_that_ends_at_1(h):
    z = np.linspace(0, 1, 21)
    for u in (profile(z, h), profile(z, 1)):
        state = State.of(read(ONE_FRONT, f"h = {h}\n" + rows(x=z, u=u)).state)
        assert state.w == pytest.approx(profile(state.x, h))


REFUSED = {
    "fixed mesh": (rows(x=MESH), Slip, "end in zeros.*as in h = "),
    "a stale front": ("t = 0.4 h = 2.2\nt = 0.8 h = 2.3\n" + rows(x=MESH), Slip, "end in zeros"),
    "no row at the front": (rows(x=X[:-1]), Slip, "not the front.*print the row at the front"),
    "cell centres": (rows(x=CENTRES), Slip, "not the front"),
    "half of the rows": (f"h = {H!r}\n" + rows(x=X[:10]), Slip, "its last row is at x = 1.04"),
    "a front that the rows contradict": ("h = 2.8\n" + rows(), Slip, "h = 2.8, but its last row"),
    "a wrong front": ("h = 1.5\n" + rows(x=MESH), Slip, "there its rows have u = 0.57"),
    "a bad last profile": (EARLIER + "t = 1\n" + rows(u=profile(X) + 1), Slip, "not the front"),
    "a last profile of NaN": (EARLIER + "t = 1\n" + rows(u=X * np.nan), BlowUp, "NaN"),
    "all NaN": ("-nan,-nan\n" * 20 + "-nan(ind),0\n", BlowUp, "NaN"),
    "a front of NaN": ("h = NaN\n" + rows(), BlowUp, "NaN"),
    "a saw": (rows(u=1e12 * profile(X) * (-1) ** np.arange(21)), BlowUp, "swing from row to row"),
    "three columns": (rows("{x!r} {u!r} {u!r}"), Unreadable, "3 columns.*header"),
    "values alone": (rows("{u!r}"), Unreadable, "0 rows.*{output}"),
    "a word": ("0,1\n1,oops", Unreadable, "line 2 is not a row"),
    "x out of order": ("0,1\n2,1\n1,0", Unreadable, "x must increase"),
    "stars": ("0.000******\n" + rows(x=X[1:]), Unreadable, "line 1 is not a row.*too wide"),
    "stars further on": (rows(x=X[:9]) + "1.04 *****\n" + rows(x=X[10:]), Unreadable, "line 10 is not a row"),
    "no first row": (rows(x=X[1:]), Unreadable, "the first row must be the fixed end"),
    "numpy's summary": (np.array2string(np.c_[X, profile(X)], threshold=5), Unreadable, "savetxt"),
}


@pytest.mark.parametrize(("text", "kind", "words"), REFUSED.values(), ids=REFUSED)
def test_output_that_is_not_the_solution_is_refused(text, kind, words):
    with pytest.raises(kind, match=words):
        read(ONE_FRONT, text)


@pytest.mark.parametrize(
    "form", ["{x:g} {u:g}", "{x:.6f} {u:.6f}", "{x:.4f} {u!r}", "{x!r} {u:.3e}", "{x:.8f}{u:11.8f}"]
)
def test_the_rounding_is_that_of_the_format(form):
    reading = read(ONE_FRONT, rows(form))
    state = State.of(reading.state)
    lost = max(np.abs(state.w - profile(state.z * H)).max(), abs(state.h / H - 1))
    assert lost <= 1.5 * reading.rounding < 12 * lost


def test_short_numbers_that_are_exact_are_not_taken_for_rounded():
    x = np.arange(41) / 10
    assert read(ONE_FRONT, f"h = {H!r}\n" + rows("{x:.2f} {u!r}", x)).rounding < 1e-14


def test_single_precision_is_seen():
    assert read(ONE_FRONT, rows("{x:.9g} {u:.9g}", u=profile(X).astype(np.float32))).single_precision
    assert not read(ONE_FRONT, rows("{x:.9g} {u:.9g}", u=np.sin(profile(X)))).single_precision


def test_what_a_program_says_of_itself_is_held_against_the_case():
    doubts = read(ONE_FRONT, "mu = 2.0, d = 1.0\n" + rows() + "t = 0.950\n").doubts
    assert sorted(doubts) == [
        "the program last printed mu = 2.0, but the case has mu = 1",
        "the program last printed t = 0.950, but the case has T = 1",
    ]


def test_lines_of_progress_need_not_reach_T():
    assert not read(ONE_FRONT, "t = 0.4\nt = 0.8\n" + rows()).doubts


def invasion():
    u = {"on": "0 < x < h", "equation": "u_t = u_xx - u*v", "left": "u_x = 0", "right": "u = 0", "initial": "4 - x^2"}
    v = {"on": "0 < x < 4", "equation": "v_t = v_xx - S", "left": "v_x = 0", "right": "v_x = 0", "initial": "1"}
    fronts, scalars = {"h": {"equation": "h_t = -u_x", "initial": 2}}, {"S": {"equation": "S_t = -S", "initial": 1}}
    return OutputLayout(Model(T=1, fields={"u": u, "v": v}, fronts=fronts, scalars=scalars))


V = rows(x=MESH, u=2 + np.cos(MESH))
SHARED = [f"{x!r},{float(profile(x))!r},{2 + float(np.cos(x))!r}\n" for x in MESH.tolist()]


@pytest.mark.parametrize(
    "text",
    [
        f"x,u\n{rows()}x,v\n{V}S = 0.25",
        f"S = 0.25\n# x v\n{V}\n# x u\n{rows()}",
        f"h = {H!r}\nS = 0.25\nx,u,v\n{''.join(SHARED)}",
        f"h = {H!r}, S = 0.25\nx,u,v\n{''.join(SHARED).replace(',0.0,', ',,')}",
    ],
)
def test_a_general_model(text):
    state = read(invasion(), text).state
    u, v = state.fields["u"], state.fields["v"]
    assert (state.fronts, state.scalars, u.right, v.right) == ({"h": H}, {"S": 0.25}, H, 4)
    assert u.w == pytest.approx(profile(u.x))
    assert v.w == pytest.approx(2 + np.cos(MESH))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"x,u\n{rows()}x,v\n{V}", "did not print S"),
        (f"x,u\n{rows()}S = 0.25", "no header names x and v"),
        (f"S = 0.25\nx,u,v\n{''.join(SHARED)}", "end in zeros"),
        (f"S = 0.25\nx,u\n{rows()}x,v\n{rows(u=X + 1)}", "the last row must be the fixed end, x = 4"),
    ],
)
def test_a_general_model_needs_all_of_its_parts(text, words):
    with pytest.raises((Slip, Unreadable), match=words):
        read(invasion(), text)


@pytest.mark.parametrize(
    ("line", "is_the_solutions"),
    [
        *((line, True) for line in ("t = 2.1", "time: 2.1", "Final time = 2.1", "step 40, t = 2.1, done")),
        *((line, False) for line in ("Total time: 2.1 seconds", "CPU time = 2.1", "Time: 2.1 s", "elapsed t = 2.1")),
    ],
)
def test_a_timer_is_not_taken_for_the_time_of_the_solution(line, is_the_solutions):
    doubts = read(ONE_FRONT, f"{rows()}{line}\n").doubts
    assert any("last printed t = 2.1" in doubt for doubt in doubts) == is_the_solutions


def test_progress_above_the_rows_and_a_warning_among_them_change_nothing():
    lines = rows().splitlines(keepends=True)
    for text in (f"step 1\nstep 2\n{rows()}", "".join([*lines[:5], "Warning: step reduced\n", *lines[5:]])):
        assert State.of(read(ONE_FRONT, text).state).w.tolist() == State.of(read(ONE_FRONT, rows()).state).w.tolist()
