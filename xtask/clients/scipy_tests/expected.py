"""The tests that are expected to fail, by reason. In a name, `*` stands for any text."""

EXPECTED_FAILURES = {
    "SciPy refuses what `lm` cannot do, and mspg fits it": [
        "TestLM::test_*_not_supported",
        "TestLM::test_loss",
        "TestLM::test_rosenbrock_cropped",
        "TestCurveFit::test_bounds",
        "TestCurveFit::test_data_point_number_validation",
    ],
    "SciPy refuses a tuning argument that mspg ignores": [
        "*::test_exact_tr_solver",
        "*::test_linear_operator",
        "*::test_wrong_parameters",
        "*::test_x_scale_jac_scale",
    ],
    "SciPy refuses tolerances below rounding, and mspg gives all the digits": [
        "*::test_error_raised_when_all_tolerances_below_eps",
        "test_small_tolerances_for_lm",
    ],
    "SciPy refuses a bound of length 1, and mspg broadcasts it": ["*::test_inconsistent_shape"],
    "The error is the same, in other words": [
        "TestCurveFit::test_nan_policy_*",
        "TestCurveFit::test_gh20155_error_mentions_x0[*]",
    ],
    "The result has MINPACK's own fields": [
        "TestLM::test_full_result",
        "TestCurveFit::test_full_output",
    ],
    "Where the Jacobian vanishes, mspg takes one evaluation more than the test allows": [
        "TestDogbox::test_full_result",
        "TestTRF::test_full_result",
    ],
    "Differences take other steps, so the last digits differ": [
        "*::test_x_scale_options",
        "TestCurveFit::test_gh4555b",
    ],
}
