//! Problems for tests, written as closures and differentiated by a trace.

use crate::{Engine, Failure, Iteration, Method, Options, Point, Summary};
use core::ops::ControlFlow;
use inlp_core::Problem;
use inlp_core::tape::{Direct, Pattern, Recording, Target, Traced};

pub const INF: f64 = f64::INFINITY;

type Function = Box<dyn Fn(&[Traced]) -> Traced>;

/// A small dense problem that remembers where its objective was evaluated.
pub struct TestProblem {
    pub start: Vec<f64>,
    pub bounds: Vec<(f64, f64)>,
    pub limits: Vec<(f64, f64)>,
    pub objective_points: Vec<Vec<f64>>,
    /// The objective, then the rows.
    functions: Vec<Function>,
    pub is_linear: Vec<bool>,
    has_hessian: bool,
    recording: Recording,
    direct: Direct,
}

/// The end of one solve.
#[derive(Debug)]
pub struct Solved {
    pub result: Result<(), Failure>,
    pub summary: Summary,
    pub point: Point,
}

impl TestProblem {
    pub fn new(start: &[f64], objective: impl Fn(&[Traced]) -> Traced + 'static) -> Self {
        Self {
            start: start.to_vec(),
            bounds: vec![(-INF, INF); start.len()],
            limits: Vec::new(),
            objective_points: Vec::new(),
            functions: vec![Box::new(objective)],
            is_linear: Vec::new(),
            has_hessian: true,
            recording: Recording::default(),
            direct: Direct::default(),
        }
    }

    /// Hock and Schittkowski's problem 71, whose solution is [`Self::HS71_SOLUTION`].
    pub fn hs71() -> Self {
        Self::new(&[1.0, 5.0, 5.0, 1.0], |x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
            .bounded(&[(1.0, 5.0); 4])
            .row(25.0, |x| x[0] * x[1] * x[2] * x[3], INF)
            .row(40.0, |x| x.iter().map(|x| x.powi(2)).sum(), 40.0)
    }

    pub const HS71_SOLUTION: [f64; 4] = [1.0, 4.7429996, 3.8211500, 1.3794083];

    pub fn bounded(self, bounds: &[(f64, f64)]) -> Self {
        Self { bounds: bounds.to_vec(), ..self }
    }

    pub fn row(mut self, lower: f64, function: impl Fn(&[Traced]) -> Traced + 'static, upper: f64) -> Self {
        self.functions.push(Box::new(function));
        self.limits.push((lower, upper));
        self.is_linear.push(false);
        self
    }

    /// A row that the problem declares to be linear.
    pub fn linear_row(self, lower: f64, coefficients: &[f64], upper: f64) -> Self {
        let coefficients = coefficients.to_vec();
        let mut problem = self.row(lower, move |x| x.iter().zip(&coefficients).map(|(&x, &a)| x * a).sum(), upper);
        problem.is_linear[problem.limits.len() - 1] = true;
        problem
    }

    /// The same problem with `x = units * new x`, and with the objective and then each row multiplied by its factor.
    pub fn in_units(mut self, units: &[f64], factors: &[f64]) -> Self {
        for ((start, (lower, upper)), unit) in self.start.iter_mut().zip(&mut self.bounds).zip(units) {
            (*start, *lower, *upper) = (*start / unit, *lower / unit, *upper / unit);
        }
        for ((lower, upper), factor) in self.limits.iter_mut().zip(&factors[1..]) {
            (*lower, *upper) = (*lower * factor, *upper * factor);
        }
        let restate = |(function, &factor): (Function, &f64)| -> Function {
            let units = units.to_vec();
            Box::new(move |x| function(&x.iter().zip(&units).map(|(&x, &unit)| x * unit).collect::<Vec<_>>()) * factor)
        };
        Self { functions: self.functions.into_iter().zip(factors).map(restate).collect(), ..self }
    }

    /// Adds a term to the objective, in a new last variable that nothing else depends on.
    pub fn with_unrelated(mut self, start: f64, bounds: (f64, f64), term: impl Fn(Traced) -> Traced + 'static) -> Self {
        let n = self.start.len();
        self.start.push(start);
        self.bounds.push(bounds);
        let narrowed = self.functions.into_iter().map(|function| -> Function { Box::new(move |x| function(&x[..n])) });
        let mut functions: Vec<_> = narrowed.collect();
        let objective = functions.remove(0);
        functions.insert(0, Box::new(move |x| objective(x) + term(x[n])));
        Self { functions, ..self }
    }

    /// Makes a call of [`Problem::hessian`] a panic.
    pub fn without_hessian(self) -> Self {
        Self { has_hessian: false, ..self }
    }

    /// Builds an engine and solves once. It panics if the engine cannot be built.
    #[track_caller]
    pub fn solve(&mut self, options: Options) -> Solved {
        let mut engine = Engine::new(self, options).expect("the engine is built");
        let result = engine.solve(self, None);
        Solved { result, summary: *engine.summary(), point: engine.point().clone() }
    }

    fn record(&mut self, x: &[f64], which: core::ops::Range<usize>) -> &[f64] {
        assert!(
            x.iter().zip(&self.bounds).all(|(x, (lower, upper))| lower <= x && x <= upper),
            "{x:?} is out of bounds"
        );
        let functions = &self.functions[which];
        let variables: Vec<_> = x.iter().enumerate().map(|(column, &x)| Traced::variable(x, column)).collect();
        let mut kernel = || functions.iter().for_each(|function| function(&variables).output());
        self.recording.record(x.len(), &Vec::from_iter(0..x.len() as u32), &mut kernel);
        &self.recording.results
    }

    /// Differentiates the last recording.
    fn differentiate(&mut self, jacobian: &mut [f64], weights: Option<&[f64]>, hessian: &mut [f64]) {
        let pattern = Pattern::dense(self.start.len(), self.recording.results.len(), weights.is_some());
        let slots = &Vec::from_iter(0..hessian.len() as u32);
        hessian.fill(0.0);
        let target = Target { jacobian, weights, slots, hessian, is_gauss_newton: false };
        self.direct.differentiate(&mut self.recording, &pattern, target).unwrap();
    }
}

impl Problem for TestProblem {
    fn variable_count(&self) -> usize {
        self.start.len()
    }

    fn row_count(&self) -> usize {
        self.limits.len()
    }

    fn start(&self, x: &mut [f64]) {
        x.copy_from_slice(&self.start);
    }

    fn variable_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        self.bounds.iter().enumerate().for_each(|(index, &bounds)| (lower[index], upper[index]) = bounds);
    }

    fn row_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        self.limits.iter().enumerate().for_each(|(row, &limits)| (lower[row], upper[row]) = limits);
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        (0..self.row_count()).flat_map(|row| (0..self.start.len()).map(move |column| (row, column))).collect()
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        self.has_hessian.then(|| (0..self.start.len()).flat_map(|i| (0..=i).map(move |j| (i, j))).collect())
    }

    fn row_is_linear(&self, row: usize) -> bool {
        self.is_linear[row]
    }

    fn objective(&mut self, x: &[f64]) -> f64 {
        self.objective_points.push(x.to_vec());
        self.record(x, 0..1)[0]
    }

    fn rows(&mut self, x: &[f64], values: &mut [f64]) {
        values.copy_from_slice(self.record(x, 1..self.functions.len()));
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.objective_points.push(x.to_vec());
        self.record(x, 0..1);
        self.differentiate(gradient, None, &mut []);
    }

    fn jacobian(&mut self, x: &[f64], values: &mut [f64]) {
        self.record(x, 1..self.functions.len());
        self.differentiate(values, None, &mut []);
    }

    fn hessian(&mut self, x: &[f64], objective_weight: f64, row_weights: &[f64], values: &mut [f64]) {
        assert!(self.has_hessian, "the Hessian of a problem that has none was asked for");
        let outputs = self.record(x, 0..self.functions.len()).len();
        let weights = [&[objective_weight], row_weights].concat();
        self.differentiate(&mut vec![0.0; outputs * x.len()], Some(&weights), values);
    }
}

/// Solves, and returns every iterate.
#[track_caller]
pub fn iterates(engine: &mut Engine, problem: &mut TestProblem) -> Vec<Vec<f64>> {
    let mut iterates = Vec::new();
    let mut watch = |iteration: &Iteration<'_>| {
        iterates.push(iteration.variables.to_vec());
        ControlFlow::Continue(())
    };
    engine.solve(problem, Some(&mut watch)).unwrap();
    iterates
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// Solves, and returns the distance of each iterate from `solution`.
#[track_caller]
pub fn distances(engine: &mut Engine, problem: &mut TestProblem, solution: &[f64]) -> Vec<f64> {
    iterates(engine, problem).iter().map(|x| distance(x, solution)).collect()
}

/// From below 0.1 until rounding, each distance must be within a multiple of the last one's square, at least twice.
#[track_caller]
pub fn assert_quadratic(distances: &[f64]) {
    let near: Vec<_> = distances.windows(2).filter(|pair| (1e-7..0.1).contains(&pair[0])).collect();
    assert!(near.len() >= 2 && near.iter().all(|pair| pair[1] <= 5.0 * pair[0] * pair[0]), "{distances:?}");
}

/// Nocedal and Wright, Example 18.1: on the circle, each full step raises both the objective and the violation.
#[track_caller]
pub fn assert_full_steps_on_the_circle(method: Method) {
    let circle = |x: &[Traced]| x[0] * x[0] + x[1] * x[1];
    let mut problem = TestProblem::new(&[0.5, 0.5], move |x| (circle(x) - 1.0) * 2.0 - x[0]).row(1.0, circle, 1.0);
    let mut engine = Engine::new(&mut problem, Options::default().method(method)).unwrap();
    engine.solve(&mut problem, None).unwrap();
    assert_near(&engine.point().row_multipliers, &[1.5], 1e-8);
    let angle = 0.1_f64;
    engine.point_mut().x.copy_from_slice(&[angle.cos(), angle.sin()]);
    let distances = distances(&mut engine, &mut problem, &[1.0, 0.0]);
    // The full step would be off by half the angle's square, and a shorter one by a share of the angle.
    assert!(distances[1] <= angle.powi(3) && distances.len() <= 4, "{distances:?}");
}

#[track_caller]
pub fn assert_near(got: &[f64], want: &[f64], tolerance: f64) {
    let is_near = got.len() == want.len() && got.iter().zip(want).all(|(got, want)| (got - want).abs() <= tolerance);
    assert!(is_near, "{got:?} is not within {tolerance} of {want:?}");
}
