//! Times control problems from the literature, those named or all of them, and prints one JSON line for each.
//!
//! Some parameters are approximate, so these are not the published instances to the digit. The network and the rover
//! are common kinds of problem with no one source. benches/peers/control has the same models for the peers.

mod arm;
mod batch;
mod column;
mod harness;
mod learned;
mod racer;
mod rope;
mod rover;
mod shuttle;
mod springs;

use harness::Mode::{Cold, Loop, Shifted, Step};
use harness::Run;

type Workload = (&'static str, fn() -> Run);

const WORKLOADS: [Workload; 24] = [
    ("rope21", || rope::run::<21>(false, Cold)),
    ("rope21_loop", || rope::run::<21>(false, Loop)),
    ("rope39", || rope::run::<39>(false, Cold)),
    ("rope39_loop", || rope::run::<39>(false, Loop)),
    ("racer", || racer::run(Cold)),
    ("racer_loop", || racer::run(Loop)),
    ("arm", || arm::run(Cold)),
    ("arm_loop", || arm::run(Loop)),
    ("column", || column::run_collocated(Cold)),
    ("column_loop", || column::run_collocated(Loop)),
    ("shuttle50", || shuttle::run(50)),
    ("batch_shifted", || batch::run(Shifted)),
    ("springs12_loop", || springs::run(12, Loop)),
    ("springs60_loop", || springs::run(60, Loop)),
    ("learned64_loop", || learned::run(64, Loop)),
    ("learned128_loop", || learned::run(128, Loop)),
    ("paddedrover_loop", || rover::run(Loop)),
    ("rope21_step", || rope::run::<21>(false, Step)),
    ("rope39_step", || rope::run::<39>(false, Step)),
    ("roperadau21_step", || rope::run::<21>(true, Step)),
    ("columnradau_step", || column::run_radau(Step)),
    ("arm_step", || arm::run(Step)),
    ("springs12_step", || springs::run(12, Step)),
    ("springs60_step", || springs::run(60, Step)),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, run) in WORKLOADS {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            let Run { seconds, iterations, objective } = run();
            println!(
                r#"{{"workload": "{name}", "seconds": {seconds:.3e}, "iterations": {iterations:.2}, "objective": {objective}}}"#
            );
        }
    }
}
