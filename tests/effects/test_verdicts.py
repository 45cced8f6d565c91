import numpy as np

from faultworks.effects.verdicts import Check, judge


def check(name, duty, **more):
    return Check(name, np.array(duty, float), np.full(len(duty), 10.0), "kN", **more)


def test_a_pass_must_hold_at_the_bound():
    bound = np.array([10, 11, 13, np.nan, np.inf])
    judged = judge([check("stress", [8, 8, 12, 8, 8], bound=bound, depends_on="feeders.rx")])
    assert list(judged["verdict"]) == ["pass", "refer", "fail", "pass", "refer"]
    assert list(judged["depends_on"]) == [None, "feeders.rx", None, None, "feeders.rx"]
    np.testing.assert_array_equal(judged["duty_bound"], [10, 11, 13, 8, np.inf])


def test_a_refer_names_the_check_in_doubt_and_each_field_once():
    judged = judge(
        [
            check("stress", [9], bound=np.array([9.5]), depends_on="a.harmless"),
            check("insulator", [5], bound=np.array([11.0]), depends_on="a.x, a.y"),
            check("thermal", [4], bound=np.array([12.0]), depends_on=np.array(["a.y, a.z"], object)),
        ]
    )
    assert [judged[name][0] for name in ("check", "duty", "duty_bound")] == ["thermal", 4, 12]
    assert judged["depends_on"][0] == "a.x, a.y, a.z"


def test_the_base_state_has_its_own_duty_and_verdict():
    judged = judge([check("stress", [12, 12])], in_base=[check("stress", [7, 11])], failing_states=np.array([1, 3]))
    assert [list(judged[name]) for name in ("base_duty", "base_verdict", "failing_states")] == [
        [7, 11],
        ["pass", "fail"],
        [1, 3],
    ]
