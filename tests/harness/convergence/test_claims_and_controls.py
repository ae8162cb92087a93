"""What a control takes back, and what keeps a pass from standing, on made-up findings."""

import pytest

from frontfix.harness.convergence import attribution
from frontfix.harness.convergence.attribution import Control
from frontfix.harness.convergence.conclusion import (
    Findings,
    Repeat,
    Stall,
    conclude,
    needs_a_control,
    needs_a_way_forward,
)
from frontfix.harness.convergence.status import Verdict

PASSES, OPEN = Verdict("pass", "converges", "fine", 2.0), Verdict("inconclusive", "not-asymptotic", "open")
LOW, OFF = Verdict("fail", "wrong-order", "low", 1.0), Verdict("fail", "wrong-solution", "off")
ROUGH = Verdict("inconclusive", "rough-data", "rough", 1.0)


@pytest.mark.parametrize(
    ("verdict", "control", "smooth", "status"),
    [
        (LOW, Control("c", True, 2.0), False, "fail"),
        (LOW, None, True, "inconclusive"),
        (LOW, Control("c", False, 1.1), True, "inconclusive"),
        (LOW, Control("c", True, 2.0, is_of_lower_order=True), True, "fail"),
        (LOW, Control("c", True, 2.0, is_of_lower_order=True), False, "inconclusive"),
        (LOW, Control("c", False, 1.8, is_close=True), True, "fail"),
        (LOW, Control("c", False, 1.8, is_close=True), False, "inconclusive"),
        (LOW, Control("c", False, 1.8), True, "inconclusive"),
        (Verdict("fail", "wrong-order", "", 1.5), Control("c", False, 1.8, is_close=True), True, "inconclusive"),
        (OFF, Control("c", False, 1.8, is_close=True), True, "inconclusive"),
    ],
)
def test_an_excuse_is_taken_back_only_by_a_control_that_does_better(verdict, control, smooth, status):
    assert attribution.tested(ROUGH, verdict, control, smooth=smooth).status == status


@pytest.mark.parametrize(("gets_through", "status"), [(True, "fail"), (False, "inconclusive")])
def test_a_stop_is_excused_only_if_the_control_stops_too(gets_through, status):
    found = attribution.tested_stop(ROUGH, OFF, Control("c", gets_through))
    assert found.status == status
    assert found.diagnosis != "unresolved"


def findings(own=PASSES, **found):
    return Findings(own=own, unexcused=own, expected_order=2, **found)


@pytest.mark.parametrize(
    ("found", "status", "diagnosis"),
    [
        ({"unchecked": "why"}, "inconclusive", "unchecked-limit"),
        ({"unchecked": "why", "asks_for_no_limit": True}, "pass", "converges"),
        ({"unchecked": "why", "passed_before": True}, "pass", "converges"),
        ({"apart": (("space", LOW),)}, "fail", "wrong-order"),
        ({"apart": (("space", OPEN),)}, "inconclusive", "not-asymptotic"),
        ({"apart": (("space", OPEN),), "passed_before": True}, "pass", "converges"),
        ({"apart": (("time", OPEN), ("space", LOW)), "passed_before": True}, "fail", "wrong-order"),
        ({"apart": (("space", PASSES),)}, "pass", "converges"),
        ({"earlier": Repeat(0.1, OFF)}, "fail", "wrong-solution"),
        ({"earlier": Repeat(0.1, OPEN)}, "inconclusive", "not-asymptotic"),
    ],
)
def test_a_pass_stands_only_as_far_as_every_claim_was_shown(found, status, diagnosis):
    verdict = conclude(findings(**found))
    assert (verdict.status, verdict.diagnosis) == (status, diagnosis)


@pytest.mark.parametrize(("control", "status"), [(1.0, "inconclusive"), (0.5, "pass")])
def test_a_restart_does_not_pass_an_order_far_below_the_controls(control, status):
    restarted = {"own": ROUGH, "restarted": Repeat(0.1, PASSES)}
    assert needs_a_control(findings(**restarted, order=0.25))
    assert not needs_a_control(findings(**restarted, order=1.0))
    assert conclude(findings(**restarted, order=0.25, control=Control("c", False, control))).status == status


@pytest.mark.parametrize(("own", "is_advised"), [(OFF, True), (OPEN, True), (LOW, False), (PASSES, False)])
def test_an_error_that_stalls_points_to_the_integrator_and_keeps_its_status(own, is_advised):
    found = findings(own, stall=Stall(1e-3, picks_own_steps=True))
    assert (conclude(found).status, "tolerance" in conclude(found).advice) == (own.status, is_advised)
    assert not needs_a_way_forward(found)
