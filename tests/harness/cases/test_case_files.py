import contextlib
import resource
import sys
from pathlib import Path

import pytest
from helpers import LOGISTIC, execute, write
from hypothesis import given, settings
from hypothesis import strategies as st

from frontfix.harness import load_case
from frontfix.harness.cases.built_in import shipped_text
from frontfix.harness.cases.case_file import parse_case
from frontfix.harness.cases.grids import single_mesh
from frontfix.harness.running.solver import as_solver
from frontfix.harness.studies.plan import plan
from frontfix.problems import InputError

PASTED = LOGISTIC.replace("mu =", "μ =").replace("h0", "h₀").replace('"u*(2 - u)"', "“u·(2 − u)”").replace("pi", "π")


def test_a_guessed_code_page_is_announced(cli):
    Path("a.toml").write_bytes(('# a case\nname = "Волга"\n' + LOGISTIC).encode("cp1251"))
    assert "warning: a.toml is not UTF-8, so line 2 was read as" in cli("theory", "a.toml").stderr
    Path("a.toml").write_bytes(('name = "Волга"\n' + LOGISTIC).encode())
    assert not cli("theory", "a.toml").stderr


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@pytest.mark.parametrize(
    "content",
    [
        LOGISTIC.encode("utf-8-sig"),
        LOGISTIC.encode("utf-16"),
        LOGISTIC.encode("utf-16-be"),
        LOGISTIC.encode("utf-32"),
        ("# für Zoë\n" + LOGISTIC.replace("u*(", "u×(")).encode("cp1252"),
        LOGISTIC.replace("\n", "\r\n").encode(),
        LOGISTIC.replace("problem", "Problem")
        .replace("geometry", "GEOMETRY")
        .replace("one-front", "One Front")
        .replace("T =", "t =")
        .encode(),
        LOGISTIC.replace(" = ", "\u00a0=\u00a0").encode(),
        PASTED.encode(),
    ],
)
def test_files_as_people_save_them(content, tmp_path):
    (tmp_path / "a.toml").write_bytes(content)
    assert load_case(tmp_path / "a.toml").problem == parse_case(LOGISTIC, "a").problem


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("reaction", "reacton", "[problem]: unknown key 'reacton'; did you mean 'reaction'?"),
        ("[problem]", "[problme]", "did you mean 'problem'?"),
        ("T = 1", "T = 1\nM = 20", "it belongs in [grid]"),
        ("T = 1", "T = 1\nt = 2", "T is given twice"),
        ("T = 1", "", "T is missing"),
        ("mu = 1", "", "mu is missing"),
        ("mu = 1", "mu1 = 1", "belong to two-front"),
        ("h0 = 4", "h0 = 0", "start from a small time"),
        ("d = 1", "d = -1", "d: must be positive"),
        ("d = 1", "d = nan", "d: nan is not a finite number"),
        ("d = 1", "d = true", "d: expected a number"),
        ("d = 1", "d = 0,5", "line 5, column 6): d = 0,5; write decimals with a point"),
        ('"u*(2 - u)"', "u*(2 - u)", "go in quotes"),
        ("(2 - u)", "(a - u)", "reaction: unknown name 'a'"),
        ("cos(pi*x/8)", "1/x", "initial: the formula has no finite value at x = 0"),
        ("one-front", "one-frnt", "did you mean 'one-front'?"),
        ("T = 1", "T = 1\ndimension = 3", "only radial"),
        ("T = 1", "T = 1\nleft = { value = 1, slope = 0 }", "exactly one"),
        ("[problem]", 'scheme = "evil.py:Scheme"\n[problem]', "never runs code"),
        ("T = 1", "T = 1\n[grid]\nM = 2.5", "[grid]: M: must be a whole number"),
        ("T = 1", "T = 1\n[grid]\nN = 5\ndt = 0.1", "not both"),
        ("T = 1", "T = 1\n[refinement]\nlevels = 1", "levels: must be a whole number from 2"),
        ("T = 1", "T = 1\n[refinement]\nM = []", "lists 0 levels"),
        ("T = 1", "T = 1\n[refinement]\nM = [20]", "at least two"),
        ("T = 1", "T = 1\n[refinement]\nM = [20, 40, 40]", "40 is given twice"),
        ("T = 1", "T = 1\n[refinement]\nM = [20, 40]\nN = [40, 20]", "grow together"),
        ("T = 1", "T = 1\n[refinement]\nratio = 1.001", "two levels round to"),
        ("T = 1", "T = 1\n[refinement]\nvary = []", "empty"),
        ("T = 1", "T = 1\n[refinement]\nratio = 100\nlevels = 9", "past the limit"),
    ],
)
def test_bad_input_exits_2_with_the_file_the_key_and_the_cause(cli, old, new, message):
    result = cli("verify", write("bad.toml", LOGISTIC.replace(old, new)), "--json", expect=2)
    assert result.stderr.startswith("frontfix: bad.toml: ")
    assert message in result.stderr
    assert result.stdout == ""


def test_set_reaches_problem_parameters_and_grid():
    case = load_case("two-front", {"mu": 2, "T": "pi/4", "dt": 0.1, "M": 7})
    assert (case.problem.mu1, case.problem.mu2, case.problem.T, case.grid.dt, case.grid.M) == (
        2,
        2,
        pytest.approx(0.785398),
        0.1,
        7,
    )
    two = load_case("example-4.2-spreading", {"mu1": 3, "theta": 0.5}).problem
    assert (two.mu1, two.mu2, two.reaction(0, 0, 0.5)) == (3, 1, 0)


def test_set_refuses_a_name_that_means_two_things():
    text = LOGISTIC + "[parameters]\nN = 1"
    with pytest.raises(InputError, match=r"parameters\.N or grid\.N"):
        parse_case(text, "a", {"N": 5})
    assert parse_case(text, "a", {"grid.N": 5}).grid.N == 5


@pytest.mark.parametrize(("dt", "steps", "adjusted"), [(0.1, 10, False), (0.3, 4, True), (1 / 49, 49, False)])
def test_steps_end_exactly_at_t(cli, dt, steps, adjusted):
    found = cli("solve", "example-4.1-spreading", "--set", f"dt={dt}", "--json").json
    assert (found["t"], found["N"], any("adjusted" in warning for warning in found["warnings"])) == (1, steps, adjusted)


VALUES = [
    "0",
    "-1",
    "2",
    "3",
    "1e308",
    "1e-320",
    "nan",
    "true",
    '""',
    '"u"',
    '"x"',
    '"1/t"',
    '"radial"',
    "[]",
    "[2, 4]",
    "[[1]]",
]
VALUES += ["{}", "{ value = [] }", '{ slope = "t" }', "1979-05-27", "9" * 400, '["time", 1]']
KEYS = [
    "geometry",
    "reaction",
    "initial",
    "d",
    "mu",
    "mu1",
    "h0",
    "T",
    "dimension",
    "left",
    "M",
    "N",
    "dt",
    "vary",
    "levels",
]
KEYS += ["ratio", "other", "u", "h", "g", "name", "scheme", "a", "grid", "parameters"]
LINES = st.builds("{} = {}".format, st.sampled_from(KEYS), st.sampled_from(VALUES))


@settings(max_examples=500)
@given(st.sampled_from(["template", "two-front", "neumann"]), st.data())
def test_any_case_file_gives_a_case_or_an_input_error(name, data):
    lines = [line for line in shipped_text(name).splitlines() if line and line[0] != "#"] + ["[grid]"]
    index = data.draw(st.integers(0, len(lines) - 1))
    if data.draw(st.booleans()):
        lines[index] = f"{lines[index].split('=')[0]}= {data.draw(st.sampled_from(VALUES))}"
    else:
        lines.insert(index + 1, data.draw(LINES | st.text(max_size=12)))
    with contextlib.suppress(InputError):
        case = parse_case("\n".join(lines), "fuzzed")
        scheme = as_solver(case.scheme)
        assert single_mesh(case, scheme).M >= 2
        assert all(plan(case, scheme, vary).planned >= 2 for vary in case.refinement.varies)


def nested(template, depth, core="z"):
    return core if depth == 0 else template.format(nested(template, depth - 1, core))


HARD = [
    "exp(1e9*log(9))*0 + z",
    nested("tanh({})", 28),
    nested("cosh({})/9", 28),
    nested("sqrt(1 + ({})^2)", 14),
    nested("(1 + {})^99", 25),
    nested("(z + 1/({}))", 14, "2"),
    "*".join(f"sin({k}*z + t)" for k in range(1, 110)),
    "*".join(f"({k} + x)" for k in range(1, 180)),
    "((z + t + 1 + x)^100)^(1/3)",
    "+".join(f"1/{10**8 + k}" for k in range(150)),
]


@pytest.mark.end_to_end
def test_no_input_inside_or_past_the_limits_takes_much_time_or_memory(tmp_path):
    manufactured = shipped_text("one-front").replace('u = "(', 'u = "(1 - z^2)*(FORMULA)^2 + 0*(')
    texts = [manufactured.replace("FORMULA", formula) + "[grid]\nM = 8\nN = 4" for formula in HARD]
    texts += [
        LOGISTIC + "#" * 2_000_000,
        "a = " + "[" * 100_000,
        LOGISTIC + "[grid]\nM = 1e12",
        "a" + ".a" * 400_000 + " = 1",
    ]
    texts += [LOGISTIC + "[grid]\ndt = 1e-300", LOGISTIC + "[refinement]\nlevels = 1000"]
    for index, text in enumerate(texts):
        write(tmp_path / f"{index:02}.toml", text)
    program = """
import glob
from frontfix.harness import load_case, solve
from frontfix.manufactured import sources
from frontfix.problems import InputError
for path in sorted(glob.glob("*.toml")):
    try:
        case = load_case(path)
        solve(case), sources(case.problem, "c"), sources(case.problem, "latex")
        print("ran")
    except InputError as error:
        print("refused", str(error)[:100])
"""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (120, 120))

    outcomes = execute(sys.executable, "-c", program, cwd=tmp_path, preexec_fn=cap).stdout.splitlines()
    assert len(outcomes) == len(texts)
    assert all(outcome.startswith("refused") for outcome in outcomes[len(HARD) :])


def test_files_that_are_not_cases(cli):
    Path("picture.toml").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
    assert "not a text file" in cli("solve", "picture.toml", expect=2).stderr
    assert "No such file" in cli("solve", "missing.toml", expect=2).stderr
    assert "did you mean 'neumann'" in cli("solve", "neuman", expect=2).stderr
    assert "directory" in cli("solve", Path.cwd(), expect=2).stderr
