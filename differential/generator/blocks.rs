//! Statements.

use crate::writer::{Kind, Writer};

impl Writer {
    pub fn block(&mut self, depth: usize) -> String {
        self.scoped(|writer| {
            let statements: String = (0..=writer.below(3)).map(|_| writer.statement(depth)).collect();
            format!("({{ {statements} {} }})", writer.number(depth))
        })
    }

    /// A `let` that may also stand outside the terms.
    pub fn shared_let(&mut self) -> String {
        self.local(1)
    }

    fn local(&mut self, depth: usize) -> String {
        match self.below(10) {
            0 | 1 => {
                let value = self.varying(depth);
                format!("let mut {} = {value}; ", self.bind(Kind::State))
            }
            2 => {
                let function = self.scoped(|writer| {
                    writer.hide_state();
                    format!("|{}: usize| {}", writer.bind(Kind::Index), writer.number(depth))
                });
                format!("let {} = {function}; ", self.bind(Kind::Closure))
            }
            3 => {
                let index = self.index();
                format!("let {}: usize = {index}; ", self.bind(Kind::Index))
            }
            4 => format!("let [_, {}, _, _] = x; ", self.bind(Kind::Number)),
            5 => {
                let (pair, removed) = (self.fill("(#, #)", depth), self.number(0));
                let name = self.bind(Kind::Number);
                format!("let (_, {name}) = {pair}; #[cfg(not(test))] let {name} = {removed}; ")
            }
            _ => {
                let (value, attribute) = (self.number(depth), self.one_of(&["", "", "", "#[cfg(test)] "]));
                format!("{attribute}let {} = {value}; ", self.bind(Kind::Number))
            }
        }
    }

    fn statement(&mut self, depth: usize) -> String {
        let (choice, state) = (self.below(16), self.name(&[Kind::State]));
        let (setup, value) = match (choice, state) {
            (0 | 1, Some(state)) => return format!("{state} += {}; ", self.frozen(|writer| writer.number(depth))),
            (2, Some(state)) => {
                (String::new(), format!("push({}, &mut {state})", self.frozen(|writer| writer.varying(0))))
            }
            (3, _) => ("let mut rest = v.iter().copied(); rest.next();".to_owned(), "rest.next().unwrap()".to_owned()),
            (4, _) => (
                self.fill("let mut arrow = Vector2::new(@, 3.0); let length = arrow.normalize_mut();", 0),
                "length + arrow.x".to_owned(),
            ),
            (5, _) => (
                "let mut weights = vec![1.0, 2.0, 3.0]; let early = weights[0] * y; let late = weights.remove(0);"
                    .to_owned(),
                "early * late + weights[0]".to_owned(),
            ),
            (6, _) => (self.fill("let owned = vec![@, #];", 0), "consume(owned)".to_owned()),
            (7, _) => {
                (self.fill("let mut list = Vec::new(); list.push(@); list.push(#);", 0), "total(&list)".to_owned())
            }
            (8, _) => (self.repeat(depth), "sum".to_owned()),
            (9, _) => (
                "let cell = std::cell::Cell::new(y);".to_owned(),
                "(0..n).map(|k| { cell.set(cell.get() * v[k]); cell.get() }).sum::<f64>()".to_owned(),
            ),
            (10, _) => return format!("{{ const GAIN: f64 = 0.25; let _ = {} * GAIN; }} ", self.number(0)),
            (11, _) => {
                let exit = format!("if {} {{ break 'found {}; }}", self.condition(), self.number(0));
                (String::new(), format!("'found: {{ {exit} {} }}", self.varying(0)))
            }
            _ => return self.local(depth),
        };
        format!("{setup} let {} = {value}; ", self.bind(Kind::Number))
    }

    /// A running total in a loop that skips turns.
    fn repeat(&mut self, depth: usize) -> String {
        self.scoped(|writer| {
            let (k, exit) = (writer.bind(Kind::Index), writer.one_of(&["continue", "break"]));
            let skip = format!("if {k} == 0 {{ continue; }} if {} {{ {exit}; }}", writer.condition());
            format!("let mut sum = 0.0; for {k} in 0..n {{ {skip} sum += v[{k} - 1] * {}; }}", writer.number(depth))
        })
    }

    /// The head of a loop of rows, its `let`s, and a number for its row.
    pub fn row_loop(&mut self) -> (String, String, String) {
        let head = format!("for {} in 0..n", self.bind(Kind::Index));
        let lets = (0..self.below(2)).map(|_| self.shared_let()).collect();
        (head, lets, self.number(2))
    }
}
