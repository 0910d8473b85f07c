//! The reader of the estimation benchmark.

#[path = "../../../benches/estimation/graph.rs"]
mod graph;

use graph::Graph;

const TWO_POSES: &str = "VERTEX_SE2 7 0 0 0\nVERTEX_SE2 3 1 0 0.5\n";

#[test]
fn edges_may_come_first_and_vertices_have_any_numbers() {
    let text = format!("\u{feff}EDGE_SE2 3 7 1 2 3  4 2 0 10 0 1e2 # a closure\r\n\r\nFIX 7\n{TWO_POSES}");
    let graph = Graph::parse(&text).unwrap();
    let edge = &graph.edges[0];
    assert_eq!((graph.poses[1].clone(), edge.from, edge.to), (vec![1.0, 0.0, 0.5], 1, 0));
    assert_eq!(edge.measured, [1.0, 2.0, 3.0]);
    assert_eq!(edge.root.transpose().as_slice(), [2.0, 1.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 10.0]);
}

#[test]
fn an_error_names_its_line() {
    for (line, fault) in [
        ("EDGE_SE2 7 3 1 0 0 1 0 0 1 0", "EDGE_SE2 takes 11 fields, not 10"),
        ("EDGE_SE2 7 3 1,5 0 0 1 0 0 1 0 1", "`1,5` is no finite number"),
        ("EDGE_SE2 7 3 nan 0 0 1 0 0 1 0 1", "`nan` is no finite number"),
        ("EDGE_SE2 7 4 1 0 0 1 0 0 1 0 1", "there is no vertex 4"),
        ("EDGE_SE2 7 7 1 0 0 1 0 0 1 0 1", "the edge joins a vertex to itself"),
        ("EDGE_SE2 7 3 1 0 0 1 2 0 1 0 1", "the information matrix is not positive definite"),
        ("VERTEX_SE2 3 0 0 0", "vertex 3 is given twice"),
        ("VERTEX_SE3:QUAT 4 0 0 0 0 0 0 1", "poses in the plane and in space are mixed"),
        ("VERTEX_XY 4 0 0", "`VERTEX_XY` is no vertex or edge of SE2 or SE3:QUAT"),
    ] {
        assert_eq!(Graph::parse(&format!("{TWO_POSES}{line}")).err(), Some(format!("line 3: {fault}")));
    }
}
