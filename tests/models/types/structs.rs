//! A user's own structs, and tuples, as variables, bounds, sides of rows and arguments.
use crate::inspect::{agrees, structure};
use crate::near;
use inlp::nalgebra::{Isometry2, Vector2};
use inlp::{Real, Variable, nlp};

#[derive(Clone, Copy, Debug, Default, Variable)]
struct State<T = f64> {
    position: T,
    speed: T,
}

#[derive(Clone, Copy, Debug, Variable)]
struct Disc<T = f64> {
    centre: Vector2<T>,
    radius: T,
}

fn step<D: Real>(x: State<D>, push: D) -> State<D> {
    State { position: x.position + x.speed, speed: x.speed + push }
}

#[test]
fn a_state_has_named_fields() {
    let goal = State { position: 1.0, speed: 0.0 };
    let solution = nlp! {
        var x: Vec<State> = vec![State::default(); 3];
        var u: [f64; 2] = [0.0; 2];
        min u.iter().map(|u| u * u).sum();
        s.t.
            x[0] == State { position: 0.0, speed: 0.0 };
            for k in 0..2 { x[k + 1] == step(x[k], u[k]) }
            x[2] == goal;
    }
    .solve()
    .unwrap();
    assert!((solution.x[1].speed - 1.0).abs() < 1e-6 && (solution.u[1] + 1.0).abs() < 1e-6);
    assert!(format!("{solution:#}").contains("x[1].speed"), "{solution:#}");
}

#[test]
fn a_struct_holds_vectors_and_gives_its_own_bounds() {
    let points = [Vector2::new(1.0, 1.0), Vector2::new(6.0, 0.0), Vector2::new(0.0, 8.0)];
    let lowest = Disc { centre: Vector2::repeat(f64::NEG_INFINITY), radius: 0.0 };
    let solution = nlp! {
        var disc: Disc = Disc { centre: Vector2::zeros(), radius: 20.0 } in lowest..;
        min disc.radius;
        s.t. for p in points { (p - disc.centre).norm_squared() <= disc.radius.powi(2) }
    }
    .solve()
    .unwrap();
    assert!((solution.disc.radius - 5.0).abs() < 1e-6);
    assert!((solution.disc.centre - Vector2::new(3.0, 4.0)).norm() < 1e-6);
}

#[test]
fn tuples_aliases_and_inferred_types() {
    type Pair = [f64; 2];
    let solution = nlp! {
        var line: (f64, f64) = (0.0, 0.0);
        var pair: Pair = [0.0; 2];
        var free = [0.0; 2];
        let (slope, offset) = line;
        min (slope + offset - 3.0).powi(2) + (line.1 - 1.0).powi(2) + pair[0].powi(2) + pair[1].powi(2);
        s.t. free == [slope + pair[0], offset + pair[1]];
    }
    .solve()
    .unwrap();
    assert!((solution.line.0 - 2.0).abs() < 1e-6 && (solution.free[1] - 1.0).abs() < 1e-6);
}

#[derive(Clone, Debug, Variable)]
struct Train<const N: usize, T: Real = f64> {
    cars: [State<T>; N],
    hitch: (T, Disc<T>),
}

fn train() -> Train<2> {
    Train { cars: [State::default(); 2], hitch: (0.0, Disc { centre: Vector2::zeros(), radius: 0.0 }) }
}

#[test]
fn fields_are_linear_and_involve_only_themselves() {
    let dt = 0.5;
    let found = structure(nlp! {
        var t: Train<2> = train();
        let Train { cars: [_, State { speed, .. }], .. } = t;
        min t.hitch.1.centre.y.powi(2) + t.hitch.0 * speed;
        s.t. t.cars[1].position == t.cars[0].position + dt * t.cars[0].speed; t.hitch.1.centre >= 0.0;
    });
    assert_eq!(found.jacobian, [(0, 0), (0, 1), (0, 2), (1, 5), (2, 6)]);
    assert_eq!(found.hessian, [(3, 3), (4, 3), (4, 4), (6, 6)]);
    assert!(found.is_linear.iter().all(|&is_linear| is_linear));
}

#[test]
fn tables_and_errors_name_nested_fields() {
    let solver = nlp! { var t: Vec<Train<2>> = vec![train(); 2]; min t[1].hitch.0 }.solver(Default::default()).unwrap();
    let table = format!("{:#}", solver.last());
    assert!(table.contains("t[1].cars[0].speed") && table.contains("t[0].hitch.1.centre[1]"), "{table}");
    let lowest = State { position: 0.0, speed: 2.0 };
    let error = nlp! { var x = [State::default(); 2] in lowest..=1.0; min x[0].speed }.solve().unwrap_err();
    assert!(error.to_string().contains("`x[0].speed`"), "{error}");
}

/// Its operators are those of a complex number, and its `dot` and `sum` are not a vector's.
#[derive(Clone, Copy, Debug, Variable)]
struct Odd<T = f64>(T, T);

impl<D: Real> std::ops::Mul for Odd<D> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Odd(self.0 * other.0 - self.1 * other.1, self.0 * other.1 + self.1 * other.0)
    }
}

impl<D: Real> std::ops::Add for Odd<D> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Odd(self.0 + other.1, self.1 * other.0)
    }
}

impl<D: Real> Odd<D> {
    fn dot(&self, other: &Self) -> D {
        self.0 * other.1
    }

    fn sum(&self) -> D {
        self.0 * self.1
    }
}

#[test]
fn the_operators_and_methods_of_a_struct_are_its_own() {
    let c = Odd(0.5, 2.0);
    let model = nlp! {
        var a: Odd = c;
        var b: Odd = c;
        let turned = c * a;
        min a.dot(&c) + c.dot(&b) + 2.0 * b.sum();
        s.t. a + b == c; turned == b + c;
    };
    agrees(model, &|x| {
        let (a, b) = (Odd(x[0], x[1]), Odd(x[2], x[3]));
        let (sum, turned, other) = (a + b, c * a, b + c);
        vec![a.dot(&c) + c.dot(&b) + 2.0 * b.sum(), sum.0 - c.0, sum.1 - c.1, turned.0 - other.0, turned.1 - other.1]
    });
}

#[test]
fn a_method_of_an_array_or_a_constructor_is_the_users_if_there_is_one() {
    trait Squares<D> {
        fn sum(&self) -> D;
    }
    impl<D: Real> Squares<D> for [D; 2] {
        fn sum(&self) -> D {
            self[0] * self[0] + self[1] * self[1]
        }
    }
    #[derive(Clone, Copy, Debug, Variable)]
    struct Vector2<T = f64>(T, T);
    impl<D: Real> Vector2<D> {
        fn new(length: D, angle: D) -> Self {
            Self(length * angle.cos(), length * angle.sin())
        }
    }
    let model =
        nlp! { var x: [f64; 2] = [1.0; 2]; min x.sum() + x.dot(&[1.0, 3.0]); s.t. Vector2::new(x[0], x[1]) == 0.0 };
    agrees(model, &|x| vec![x[0] * x[0] + x[1] * x[1] + x[0] + 3.0 * x[1], x[0] * x[1].cos(), x[0] * x[1].sin()]);
}

#[test]
fn arrays_keep_their_arithmetic_behind_an_alias_and_among_constants() {
    type Pair = [f64; 2];
    let (a, b, dt) = ([1.0, 2.0], vec![0.25, 0.5], 0.5);
    let solution = nlp! {
        var x: [f64; 2] = [0.0; 2];
        var pair: Pair = [0.0; 2];
        min x.x + x.y;
        s.t. x - (a - 2.0 * b) == 0.0; dt * pair + x == a + b + 0.0 * x;
    }
    .solve()
    .unwrap();
    near(&[solution.x, solution.pair].concat(), &[0.5, 1.0, 1.5, 3.0]);
}

#[test]
fn a_field_is_found_whatever_order_its_own_fields_have_in_memory() {
    // An isometry keeps its rotation first, and Rust may put a larger field before a smaller one.
    #[derive(Clone, Copy, Debug, Variable)]
    struct Rig<T = f64>(T, (T, [T; 4], T), [Isometry2<T>; 2]);
    let found = structure(nlp! {
        var rig: Rig = Rig(0.0, (0.0, [0.0; 4], 0.0), [Isometry2::identity(); 2]);
        min 0.0;
        s.t. rig.1.0 == 0.0; rig.1.1[3] == 0.0; rig.1.2 == 0.0; rig.2[1].translation.y == 0.0;
    });
    assert_eq!(found.jacobian, [(0, 1), (1, 5), (2, 6), (3, 11)]);
}
