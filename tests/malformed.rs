//! Models that must not compile, and what their errors say. `TRYBUILD=overwrite` writes the snapshots anew.

#[test]
fn each_malformed_model_gets_one_error_in_plain_words() {
    // Each file holds many models, since starting the compiler takes longer than checking one.
    trybuild::TestCases::new().compile_fail("tests/malformed/*.rs");
}
