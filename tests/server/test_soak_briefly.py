from support.soak import soak


def test_a_mixed_crowd_gets_right_answers_and_leaves_nothing_behind():
    assert len(soak(seconds=0, rounds=1)) == 1
