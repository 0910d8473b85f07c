//! Expressions of type `f64`.

use crate::writer::{Kind, Writer};

impl Writer {
    /// A number with no operator of its own.
    fn leaf(&mut self) -> String {
        match self.below(12) {
            _ if self.has_types && self.below(2) == 0 => self.typed_leaf(),
            0..3 => format!("x[{}]", self.index()),
            3..5 => format!("v[{}]", self.index()),
            5 => self.one_of(&["y", "p.x", "p[1]"]).to_owned(),
            6 => self.constant(),
            7 if let Some(closure) = self.name(&[Kind::Closure]) => format!("{closure}({})", self.index()),
            _ => self.name(&[Kind::Number, Kind::State]).unwrap_or("y").to_owned(),
        }
    }

    /// A number that surely depends on a variable.
    pub fn varying(&mut self, depth: usize) -> String {
        format!("({} + 0.5 * {})", self.number(depth), self.one_of(&["y", "x[2]", "v[1]"]))
    }

    pub fn condition(&mut self) -> String {
        match (self.below(5), self.name(&[Kind::Index])) {
            (0, Some(k)) => format!("{k} == 0 || v[{k}] > v[{k} - 1]"),
            (1, _) => format!("{} > 1.05", self.varying(0)),
            _ => self.constant_condition(),
        }
    }

    /// Each `#` in the template becomes a number, and each `@` one that varies.
    pub fn fill(&mut self, template: &str, depth: usize) -> String {
        let piece = |letter| match letter {
            '#' => self.number(depth),
            '@' => self.varying(depth),
            other => other.to_string(),
        };
        template.chars().map(piece).collect()
    }

    pub fn number(&mut self, depth: usize) -> String {
        let Some(inner) = depth.checked_sub(1) else { return self.leaf() };
        match self.below(20) {
            _ if self.has_types && self.below(4) == 0 => self.typed_number(inner),
            0..4 => {
                let template =
                    self.one_of(&["(# + #)", "(# - #)", "(# * #)", "(-#)", "(# - (# - #))", "(# / (2.0 + @.sin()))"]);
                self.fill(template, inner)
            }
            4 => format!("({} * {} + {} * {})", self.literal(), self.leaf(), self.literal(), self.number(inner)),
            5 => {
                let template =
                    self.one_of(&["@.sin()", "@.powi(2)", "@.tanh()", "f64::cos(@)", "@.max(0.93)", "@.hypot(#)"]);
                self.fill(template, inner)
            }
            6 => {
                let template =
                    self.one_of(&["twice!(@)", "bend(@, #)", "Spring(@).norm().powi(2)", "Spring(2.0).dot(&p)"]);
                self.frozen(|writer| writer.fill(template, inner))
            }
            7 => format!("(if {} {{ {} }} else {{ {} }})", self.condition(), self.number(inner), self.number(inner)),
            8 => self.choice(inner),
            9..13 => self.sum(inner),
            13 => self.other_fold(inner),
            14 => {
                let (zero, index) = (self.one_of(&["0.0", "-0.0"]), self.below(4));
                format!("((-y).copysign({zero}) * x[{index}] + (-y).copysign(-0.0) * x[{index}])")
            }
            _ => self.block(inner),
        }
    }

    fn choice(&mut self, depth: usize) -> String {
        let index = self.index();
        match self.below(3) {
            0 => self.fill(&format!("(match {index} {{ LAST => #, 0 => #, _ => # }})"), depth),
            1 => {
                let pair = self.frozen(|writer| writer.fill(&format!("(AXES[{index}], @)"), depth));
                let arms = ["X", "Y"].map(|axis| {
                    self.scoped(|writer| format!("({axis}, {}) => {}", writer.bind(Kind::Number), writer.number(depth)))
                });
                format!("(match {pair} {{ {} }})", arms.join(", "))
            }
            _ => {
                let some = self.scoped(|writer| {
                    format!(
                        "if let Some(&{}) = data.get({index} + 2) {{ {} }}",
                        writer.bind(Kind::Number),
                        writer.number(depth)
                    )
                });
                format!("({some} else {{ {} }})", self.number(depth))
            }
        }
    }

    fn sum(&mut self, depth: usize) -> String {
        let (range, choice) = (self.range(), self.below(9));
        self.scoped(|writer| {
            let head = match choice {
                0 => format!("v[{range}].iter().map(|&{}|", writer.bind(Kind::Number)),
                1 => format!(
                    "x.iter().copied().enumerate().map(|({}, {})|",
                    writer.bind(Kind::Index),
                    writer.bind(Kind::Number)
                ),
                2 => format!("v.windows(2).map(|w| w[1] - w[0]).map(|{}|", writer.bind(Kind::Number)),
                3 => format!("(0..n).filter(|k| k % 2 == 0).map(|{}: usize|", writer.bind(Kind::Index)),
                4 => format!("data.iter().map(|&{}|", writer.bind(Kind::Number)),
                _ => format!("(0..n).map(|{}|", writer.bind(Kind::Index)),
            };
            let body = match writer.below(5) {
                0 => {
                    format!("{{ if {} {{ return {}; }} {} }}", writer.condition(), writer.leaf(), writer.varying(depth))
                }
                1 if let Some(state) = writer.name(&[Kind::State]) => {
                    format!("{{ {state} = 0.5 * {state} + {}; {state} * {} }}", writer.leaf(), writer.number(depth))
                }
                _ => writer.number(depth),
            };
            format!("{head} {body}).sum::<f64>()")
        })
    }

    fn other_fold(&mut self, depth: usize) -> String {
        let range = self.range();
        match self.below(5) {
            0 => format!("v[{range}].iter().copied().fold(0.0, f64::max)"),
            1 => format!("total(&v[{range}])"),
            2 => format!("(v[{range}].len() as f64)"),
            3 => "(0..n).map(|k| (k > 0).then(|| v[k - 1]).map_or(1.0, |w| w * x[k])).sum::<f64>()".to_owned(),
            _ => self.scoped(|writer| {
                format!(
                    "(0..2_usize).fold(0.0, |sum, {}| 0.5 * sum + {})",
                    writer.bind(Kind::Index),
                    writer.varying(depth)
                )
            }),
        }
    }
}
