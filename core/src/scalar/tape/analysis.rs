//! Makes a plan: the order of the records, a place for each gradient, and the terms of the Hessian.

use super::Taped;
use super::plan::{Lists, Offset, Owner, Product, Role, Size, Step};
use super::recorder::{CONSTANT, CROSSED, Node, Record, index, is_curved};

#[derive(Clone, Copy, Debug, Default)]
struct Notes {
    /// Whether an output depends on the node.
    live: bool,
    /// Whether the Hessian depends on its gradient.
    involved: bool,
    /// The longest chain of records that leads to it.
    depth: u32,
    /// How many products it owns, and once those have their places, the place of the next.
    products: u32,
}

/// The buffers that making a plan takes.
#[derive(Debug, Default)]
pub struct Analysis {
    notes: Vec<Notes>,
    /// The places of the steps of each depth, and later the vacant rows.
    places: Vec<u32>,
}

impl Analysis {
    pub const BYTES_PER_NODE: usize = size_of::<(Notes, u32)>();

    pub fn reserve(&mut self, nodes: usize) {
        self.notes.clear();
        self.notes.reserve(nodes);
        self.places.clear();
        self.places.reserve(nodes);
    }

    /// Appends a plan to `lists`, and returns its curved width and its rows. `None` if a node is not of this
    /// recording, or if the gradients are too many to number.
    pub fn plan(
        &mut self,
        records: &[Record],
        outputs: &[Taped],
        size: Size,
        lists: &mut Lists,
    ) -> Option<(usize, usize)> {
        let follows = |node: usize| records[node].operands.iter().all(|&operand| index(operand) < node);
        let exists = |output: &Taped| index(output.0.node()) < size.nodes;
        if !((size.width + 1..size.nodes).all(follows) && outputs.iter().all(exists) && size.has_offsets()) {
            return None;
        }
        let (first_role, first_step) = (lists.roles.len(), lists.steps.len());
        lists.roles.extend(records.iter().map(|record| Role { operands: record.operands, ..Role::default() }));
        let roles = &mut lists.roles[first_role..];
        self.mark(roles, outputs, size);
        self.schedule(roles, size.width, &mut lists.steps);
        let rows = self.place_gradients(roles, &mut lists.steps[first_step..], size);
        self.list_terms(roles, size, &mut lists.owners, &mut lists.products);

        let variables = |involved| {
            let all = self.notes[1..=size.width].iter().zip(0..);
            all.filter_map(move |(notes, variable)| (notes.involved == involved).then_some(variable))
        };
        lists.columns.extend(variables(true).chain(variables(false)));
        Some((variables(true).count(), rows))
    }

    /// Marks the gradients that the Jacobian and the Hessian read, and what those depend on.
    fn mark(&mut self, roles: &mut [Role], outputs: &[Taped], size: Size) {
        self.notes.clear();
        self.notes.resize(size.nodes, Notes::default());
        let notes = &mut self.notes[..];
        let read = |notes: &mut [Notes], roles: &mut [Role], node: Node, kept: bool, involved: bool| {
            let curved = size.second_order && is_curved(node);
            let (notes, role) = (&mut notes[index(node)], &mut roles[index(node)]);
            (role.curved, role.kept) = (role.curved | curved, role.kept | curved | kept);
            (notes.live, notes.involved) = (true, notes.involved | curved | involved);
        };
        outputs.iter().for_each(|output| read(notes, roles, output.0.node(), true, false));
        for node in (size.width + 1..size.nodes).rev() {
            let Notes { live: true, involved, .. } = notes[node] else { continue };
            let factors = factors(&roles[node], size);
            if let Some([older, _]) = factors {
                notes[older].products += 1;
            }
            for operand in roles[node].operands {
                read(notes, roles, operand, factors.is_some(), involved || factors.is_some());
            }
        }
    }

    /// Sorts the live records by depth. In the order of the source, most would wait for the one before them.
    fn schedule(&mut self, roles: &[Role], width: usize, steps: &mut Vec<Step>) {
        let (notes, places) = (&mut self.notes[..], &mut self.places);
        places.clear();
        for node in width + 1..roles.len() {
            if notes[node].live {
                let [a, b] = roles[node].operands;
                let below = notes[index(a)].depth.max(notes[index(b)].depth);
                notes[node].depth = below + 1;
                match places.get_mut(below as usize) {
                    Some(count) => *count += 1,
                    None => places.push(1),
                }
            }
        }
        let (first, count) =
            (steps.len(), places.iter_mut().fold(0, |sum, count| sum + core::mem::replace(count, sum)));
        steps.resize(first + count as usize, Step::default());
        for (node, notes) in notes.iter().enumerate().filter(|(_, notes)| notes.depth > 0) {
            let ([a, b], place) = (roles[node].operands, &mut places[notes.depth as usize - 1]);
            let adjoints = [adjoint(index(a)), adjoint(index(b)), adjoint(node)];
            steps[first + *place as usize] = Step { record: record(node), adjoints, gradients: [0; 3] };
            *place += 1;
        }
    }

    /// Lets gradients that are never needed at the same time share a row, which keeps them in the cache. Going
    /// backward, a node takes a row at its last use and leaves it where it is computed. Returns the number of rows.
    fn place_gradients(&mut self, roles: &mut [Role], steps: &mut [Step], size: Size) -> usize {
        let (stride, vacant, mut rows) = (size.stride(), &mut self.places, 0);
        let mut new_row = || {
            rows += 1;
            ((rows - 1) * stride) as Offset
        };
        for (node, role) in roles.iter_mut().enumerate() {
            if node <= size.width || role.kept {
                role.gradient = new_row();
            }
        }
        vacant.clear();
        for step in steps.iter_mut().rev() {
            let node = |side: usize| step.adjoints[side] as usize / 2;
            vacant.push(roles[node(2)].gradient);
            for side in 0..3 {
                // Only the constant has the first row.
                if roles[node(side)].gradient == 0 && node(side) != CONSTANT as usize {
                    roles[node(side)].gradient = vacant.pop().unwrap_or_else(&mut new_row);
                }
                step.gradients[side] = roles[node(side)].gradient;
            }
        }
        rows
    }

    fn list_terms(&mut self, roles: &[Role], size: Size, owners: &mut Vec<Owner>, products: &mut Vec<Product>) {
        let (first, mut count) = (products.len(), 0);
        for (node, (role, notes)) in roles.iter().zip(&mut self.notes).enumerate().skip(1) {
            if role.curved || notes.products > 0 || node <= size.width && notes.involved {
                owners.push(Owner { adjoint: adjoint(node), gradient: role.gradient, products: notes.products });
                (notes.products, count) = (count, count + notes.products);
            }
        }
        products.resize(first + count as usize, Product::default());
        for (node, role) in roles.iter().enumerate().skip(size.width + 1) {
            if let Some([older, newer]) = factors(role, size).filter(|_| self.notes[node].live) {
                let place = &mut self.notes[older].products;
                let product = Product { record: record(node), adjoint: adjoint(node), factor: roles[newer].gradient };
                products[first + *place as usize] = product;
                *place += 1;
            }
        }
    }
}

/// The older and the newer operand of a record whose mixed second derivative counts.
fn factors(role: &Role, size: Size) -> Option<[usize; 2]> {
    let [a, b] = [index(role.operands[0]), index(role.operands[1])];
    let counts = size.second_order && role.operands[0] & CROSSED != 0 && a.min(b) != CONSTANT as usize;
    counts.then_some([a.min(b), a.max(b)])
}

fn adjoint(node: usize) -> Offset {
    2 * node as Offset
}

fn record(node: usize) -> Offset {
    (node * (size_of::<Record>() / size_of::<f64>())) as Offset
}
