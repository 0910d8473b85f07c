//! A pose graph as plain numbers, and its reader for the g2o format.

use inlp::nalgebra::DMatrix;
use std::collections::HashMap;

/// A pose is `x y angle` in the plane, and `x y z qx qy qz qw` in space.
pub struct Graph {
    pub poses: Vec<Vec<f64>>,
    pub edges: Vec<Edge>,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub measured: Vec<f64>,
    /// The upper Cholesky factor of the information matrix.
    pub root: DMatrix<f64>,
}

impl Graph {
    /// Reads lines of `VERTEX_SE2` and `EDGE_SE2`, or of their `SE3:QUAT` forms, in any order. An error names its line.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (mut graph, mut places) = (Self { poses: Vec::new(), edges: Vec::new() }, HashMap::new());
        let lines = text.trim_start_matches('\u{feff}').lines().map(|line| line.split('#').next().unwrap_or(""));
        let mut lines = Vec::from_iter((1..).zip(lines.map(|line| Vec::from_iter(line.split_whitespace()))));
        // The first pose is the one that is held, whatever a `FIX` says.
        lines.retain(|(_, words)| words.first().is_some_and(|&tag| tag != "FIX"));
        lines.sort_by_key(|(_, words)| words[0].starts_with("EDGE"));
        for (number, words) in lines {
            graph.add(&words, &mut places).map_err(|fault| format!("line {number}: {fault}"))?;
        }
        if graph.edges.is_empty() { Err("there are no edges".into()) } else { Ok(graph) }
    }

    fn add<'a>(&mut self, words: &[&'a str], places: &mut HashMap<&'a str, usize>) -> Result<(), String> {
        let (names, size, freedoms) = match words[0] {
            "VERTEX_SE2" => (1, 3, 0),
            "VERTEX_SE3:QUAT" => (1, 7, 0),
            "EDGE_SE2" => (2, 3, 3),
            "EDGE_SE3:QUAT" => (2, 7, 6),
            tag => return Err(format!("`{tag}` is no vertex or edge of SE2 or SE3:QUAT")),
        };
        let wanted = names + size + freedoms * (freedoms + 1) / 2;
        if words.len() - 1 != wanted {
            return Err(format!("{} takes {wanted} fields, not {}", words[0], words.len() - 1));
        }
        let number = |word: &&str| {
            word.parse().ok().filter(|value: &f64| value.is_finite()).ok_or(format!("`{word}` is no finite number"))
        };
        let mut pose = words[1 + names..].iter().map(number).collect::<Result<Vec<_>, _>>()?;
        let mut upper = pose.split_off(size).into_iter();
        if self.poses.first().is_some_and(|first| first.len() != size) {
            return Err("poses in the plane and in space are mixed".into());
        }
        if size == 7 {
            let norm = pose[3..].iter().map(|part| part * part).sum::<f64>().sqrt();
            if !norm.is_normal() {
                return Err("the quaternion has no direction".into());
            }
            pose[3..].iter_mut().for_each(|part| *part /= norm);
        }
        if names == 1 {
            let known = places.insert(words[1], self.poses.len());
            self.poses.push(pose);
            return known.map_or(Ok(()), |_| Err(format!("vertex {} is given twice", words[1])));
        }
        let [from, to] = [1, 2].map(|k| places.get(words[k]).ok_or(format!("there is no vertex {}", words[k])));
        if from == to && from.is_ok() {
            return Err("the edge joins a vertex to itself".into());
        }
        // The upper triangle by rows is the lower one by columns, which is all that the factorisation reads.
        let entry = |row: usize, column: usize| if row >= column { upper.next().unwrap_or(0.0) } else { 0.0 };
        let factor = DMatrix::from_fn(freedoms, freedoms, entry).cholesky();
        let root = factor.ok_or("the information matrix is not positive definite")?.l().transpose();
        self.edges.push(Edge { from: *from?, to: *to?, measured: pose, root });
        Ok(())
    }
}
