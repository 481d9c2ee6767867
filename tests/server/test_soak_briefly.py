from support.soak import assert_flat, soak


def test_a_mixed_crowd_gets_right_answers_and_memory_and_descriptors_stay_flat():
    assert_flat(soak(seconds=0, rounds=7, connections=32, least_requests=5))
