"""The models of benches/control, written for CasADi and acados. The Rust files cite their sources."""
