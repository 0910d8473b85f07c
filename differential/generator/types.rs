//! Structs, matrices of a run-time size, views, ragged lists, poses, complex numbers and maps, and control flow among rows.

use crate::writer::{Kind, Writer};

impl Writer {
    /// Their `var` lines, and a term that uses them all.
    pub fn typed_variables(&self) -> (&'static str, &'static str) {
        let declared = "var w: Vec<Wheel> = vec![WHEEL; 4];
        var m: DMatrix<f64> = DMatrix::repeat(2, 4, 1.0);
        var r: Vec<Vec<f64>> = vec![vec![1.0], vec![], vec![1.0; 2]];
        var z = Isometry2::new(Vector2::new(1.0, 1.0), 1.0);
        var c: Complex<f64> = Complex::new(1.0, 1.0);
        var q: BTreeMap<usize, f64> = (0..2).map(|key| (key, 1.0)).collect();";
        if self.has_types {
            (declared, " + w[0].load * m[0] + r[0][0] * z.translation.x + c.re * q[&0]")
        } else {
            ("", "")
        }
    }

    pub fn typed_leaf(&mut self) -> String {
        let template = self.one_of(&[
            "w[#].load",
            "w[#].hub.y",
            "w[#].hub.dot(&p)",
            "w[#].dot(&WHEEL)",
            "(w[#] + WHEEL).load",
            "w[#].max()",
            "w[#].amax()",
            "w[#].abs().sum()",
            "w[#].abs().max()",
            "(w[#].sqrt() * 0.5).load",
            "(0.5 * w[#].len())",
            "w[#][#]",
            "w[#].iter().sum::<f64>()",
            "w[#].iter().map(|end| end - y).fold(0.3, f64::max)",
            "(WHEEL * y).sum()",
            "WHEEL.at(x[#])",
            "(Gain(0.7) * w[#].load)",
            "(Gain(data[#]) + y)",
            "(c * data[#] + 1.0).norm()",
            "(Complex::new(0.5, 2.0) * c.sqrt() * y).im",
            "q[&((#) % 2)]",
            "q.iter().map(|(&key, value)| value * x[key]).sum::<f64>()",
            "m[(1, #)]",
            "m.row(1)[#]",
            "m.column(#).norm()",
            "m.column(#).sum()",
            "m.columns(#, 1).norm_squared()",
            "m.fixed_view::<2, 1>(0, #).dot(&p)",
            "r[2][(#) % 2]",
            "(r[(#) % 3].len() as f64)",
            "z.rotation.im",
            "z.translation.vector[(#) % 2]",
            "(z * Point2::new(0.5, 2.0))[(#) % 2]",
            "(Isometry2::new(Vector2::x(), 0.3) * w[#].hub).x",
        ]);
        template.replace('#', &self.index())
    }

    pub fn typed_number(&mut self, depth: usize) -> String {
        let (choice, index) = (self.below(9), self.index());
        self.scoped(|writer| {
            let name = writer.bind(Kind::Number);
            let (head, end) = match choice {
                0 => (format!("r.iter().flatten().map(|&{name}|"), ").sum::<f64>()"),
                1 => (format!("w.iter().map(|&Wheel {{ load: {name}, .. }}|"), ").sum::<f64>()"),
                2 => (format!("v.chunks(3).map(|chunk| chunk[0]).map(|{name}|"), ").sum::<f64>()"),
                3 => (format!("m.column_iter().map(|column| column[1]).map(|{name}|"), ").sum::<f64>()"),
                4 => (format!("x.iter().zip(&data).filter(|(_, d)| **d > 0.0).map(|(&{name}, _)|"), ").sum::<f64>()"),
                5 => (
                    format!("v.iter().zip(GAINS).filter_map(|(&{name}, gain)| gain.map(|gain| gain *"),
                    ")).sum::<f64>()",
                ),
                8 => (format!("w[{index}].iter().map(|end| end * 2.0).map(|{name}|"), ").sum::<f64>()"),
                6 => (format!("({{ let Wheel {{ load: {name}, .. }} = w[{index}];"), " })"),
                _ => (format!("({{ let (_, {name}) = polar(w[{index}].hub);"), " })"),
            };
            format!("{head} {}{end}", writer.frozen(|writer| writer.varying(depth)))
        })
    }

    /// Some rows, and the Rust that pushes their values.
    pub fn typed_rows(&mut self) -> [String; 2] {
        if !self.has_types {
            return Default::default();
        }
        self.scoped(|writer| {
            let k = writer.bind(Kind::Index);
            let head = writer
                .one_of(&["for (#, wheel) in w.iter().enumerate()", "for (wheel, #) in w.iter().rev().zip(0..n)"]);
            let jump = format!("if {} {{ {}; }}", writer.constant_condition(), writer.one_of(&["continue", "break"]));
            let [first, second] = [(); 2].map(|()| writer.number(1));
            let (head, wheels) = (head.replace('#', k), format!("w[{k}] + *wheel"));
            let write = |row: &dyn Fn(String) -> String, rows: String| {
                let (first, second) = (row(format!("wheel.load * {first}")), row(format!("gain * {second} + y")));
                let arms = format!("Some(gain) if gain > 1.0 => {second}, Some(_) => {{ {rows}; }} None => {{}}");
                format!("{head} {{ {first}; {jump} match GAINS[{k}] {{ {arms} }} }}")
            };
            [
                write(&|value| format!("{value} == 0.0"), format!("{wheels} == 0.0")),
                write(&|value| format!("results.push({value})"), format!("results.extend(({wheels}).numbers())")),
            ]
        })
    }
}
