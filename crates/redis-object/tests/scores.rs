//! Scores as text.

use proptest::prelude::*;
use redis_object::{Score, format_score, parse_score};

#[test]
fn scores_are_formatted_as_in_redis_6_2() {
    let replies = [
        (0.0, "0"),
        (-0.0, "-0"),
        (1.0, "1"),
        (-17.0, "-17"),
        (12.5, "12.5"),
        (0.1, "0.10000000000000001"),
        (-0.3, "-0.29999999999999999"),
        (0.0001, "0.0001"),
        (0.00001, "1.0000000000000001e-05"),
        (0.00012345, "0.00012344999999999999"),
        (1e15, "1000000000000000"),
        (1e16, "10000000000000000"),
        (99999999999999984.0, "99999999999999984"),
        (1e17, "1e+17"),
        (1.5e17, "1.5e+17"),
        (1e22, "1e+22"),
        (1e100, "1e+100"),
        (123456.789, "123456.789"),
        (4503599627370495.5, "4503599627370495.5"),
        (1.7976931348623157e308, "1.7976931348623157e+308"),
        (-2.2250738585072014e-308, "-2.2250738585072014e-308"),
        (5e-324, "4.9406564584124654e-324"),
        (1e15 + 0.25, "1000000000000000.2"),
        (f64::INFINITY, "inf"),
        (f64::NEG_INFINITY, "-inf"),
    ];
    for (score, text) in replies {
        assert_eq!(format_score(Score::new(score).unwrap()), text);
    }
}

proptest! {
    #![proptest_config(testkit::seeded(5000))]

    #[test]
    fn a_score_survives_as_text(float in prop_oneof![any::<u64>().prop_map(f64::from_bits), -1e6..1e6]) {
        if let Some(score) = Score::new(float) {
            assert_eq!(parse_score(&format_score(score)).unwrap().get().to_bits(), float.to_bits());
        }
    }
}
