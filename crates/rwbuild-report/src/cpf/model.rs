//! Finite models in CPF, where a table is written as nested comparisons of the arguments.

use super::xml::Xml;
use rwbuild_kernel::termination::processor::Model;
use rwbuild_term::Rule;

impl Xml {
    pub(super) fn model<'a>(&mut self, model: &Model, rules: impl Iterator<Item = &'a Rule>) {
        self.nested(&["model", "finiteModel"], |xml| {
            xml.text("carrierSize", model.size);
            xml.entries(
                "interpret",
                &rules.flat_map(Rule::symbols).collect(),
                |xml, symbol| {
                    xml.table(
                        model.tables.get(&symbol).map_or(&[0], Vec::as_slice),
                        model.size as usize,
                        0,
                        0,
                    );
                },
            );
        });
    }

    /// `values` is the part of a table in which `argument` is `from` or more, and the earlier
    /// arguments are fixed.
    fn table(&mut self, values: &[u32], size: usize, argument: usize, from: usize) {
        if values.iter().all(|&value| value == values[0]) {
            return self.element("arithFunction", |xml| xml.text("natural", values[0]));
        }
        if from + 1 == size {
            return self.table(values, size, argument + 1, 0);
        }
        let (equal, greater) = values.split_at(values.len() / (size - from));
        self.nested(&["arithFunction", "ifEqual"], |xml| {
            xml.element("arithFunction", |xml| xml.text("variable", argument + 1));
            xml.element("arithFunction", |xml| xml.text("natural", from));
            xml.table(equal, size, argument + 1, 0);
            xml.table(greater, size, argument, from + 1);
        });
    }
}
