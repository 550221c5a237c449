//! The values of a `sat` claim.

use rustc_hash::FxHashMap;

use super::{Text, Writer, applied, list};
use crate::algebra::{Algebraic, Real, RelativeRoot, Sort};
use crate::budget::Stop;
use crate::certificate::Model;

/// While the product of their degrees is no more, irrational values are easy to check as separate roots.
const MOST_CONJUGATES: usize = 64;

#[derive(Default)]
struct Values {
    /// Each comes after those that it names.
    written: Vec<String>,
    /// A variable for each irrational number among them, by the number's key.
    holders: FxHashMap<usize, String>,
}

impl Writer<'_> {
    pub fn model(mut self, model: &Model) -> Text {
        let (mut values, mut irrational) = (Values::default(), Vec::new());
        for (&var, name) in &self.vars {
            let value = match model.point().get(var) {
                _ if var.sort() == Sort::Bool => model.point().truth(var).to_string(),
                Real::Rational(number) => self.rational(number)?,
                Real::Algebraic(number) => {
                    irrational.push((name.clone(), number));
                    continue;
                }
            };
            values.written.push(applied(name, [value]));
        }
        let conjugates = irrational.iter().fold(1, |product, entry| entry.1.degree().saturating_mul(product));
        for (name, number) in irrational {
            match conjugates <= MOST_CONJUGATES {
                true => values.written.push(applied(&name, [separate(number)])),
                false => self.related(name, number, &mut values)?,
            }
        }
        self.finish(applied("sat", values.written))
    }

    /// Gives the variable its value over the numbers that this was found from. Those get free variables if need be.
    fn related(&mut self, name: String, number: &Algebraic, values: &mut Values) -> Result<(), Stop> {
        let value = if let Some(holder) = values.holders.get(&number.key()) {
            self.require_version(3);
            format!("(solution 1 ((1 {name}) (-1 {holder})))")
        } else if let Some(RelativeRoot { parents, polynomial, index }) = number.relative(self.budget)? {
            let mut names = Vec::new();
            for parent in &parents {
                if !values.holders.contains_key(&parent.key()) {
                    let free = self.enter('v', "(free Real)");
                    self.related(free, parent, values)?;
                }
                names.push(values.holders[&parent.key()].clone());
            }
            names.push(name.clone());
            self.require_version(3);
            let polynomial = self.polynomial_in(&polynomial, |_, var| names[var.index() as usize].clone())?;
            applied("solution", [index.to_string(), polynomial])
        } else {
            separate(number)
        };
        values.written.push(applied(&name, [value]));
        values.holders.entry(number.key()).or_insert(name);
        Ok(())
    }
}

fn separate(number: &Algebraic) -> String {
    let (coefficients, index) = number.as_root();
    applied("root", [index.to_string(), list(coefficients.iter().map(ToString::to_string))])
}
