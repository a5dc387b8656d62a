//! Unknown natural numbers in binary. A result that would not fit its width is forbidden, never
//! wrapped round.

use super::{Circuit, Lit};
use smallvec::SmallVec;

/// The least significant bit comes first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Natural(SmallVec<[Lit; 8]>);

impl Natural {
    pub(crate) fn constant(value: u64) -> Self {
        Self(
            (0..u64::BITS - value.leading_zeros())
                .map(|bit| Lit::constant(value >> bit & 1 == 1))
                .collect(),
        )
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    fn bit(&self, index: usize) -> Lit {
        self.0.get(index).copied().unwrap_or(Lit::FALSE)
    }

    fn trimmed(mut self) -> Self {
        while self.0.last() == Some(&Lit::FALSE) {
            self.0.pop();
        }
        self
    }
}

impl Circuit<'_> {
    pub(crate) fn natural(&mut self, bits: u8) -> Natural {
        Natural((0..bits).map(|_| self.variable()).collect())
    }

    /// A number that is at least one; with a single bit, exactly one.
    pub(crate) fn positive(&mut self, bits: u8) -> Natural {
        if bits == 1 {
            return Natural::constant(1);
        }
        let number = self.natural(bits);
        self.require(number.0.iter().copied());
        number
    }

    pub(crate) fn value_of(&self, number: &Natural) -> u64 {
        number
            .0
            .iter()
            .rev()
            .fold(0, |value, &bit| 2 * value + u64::from(self.value(bit)))
    }

    pub(crate) fn is_positive(&mut self, number: &Natural) -> Lit {
        self.any(number.0.iter().copied())
    }

    fn fit(&mut self, mut number: Natural, width: usize) -> Natural {
        while number.0.len() > width {
            let overflow = number.0.pop().expect("longer than the width");
            self.require([!overflow]);
        }
        number.trimmed()
    }

    /// The bits of `a + b + carry`, as many as the longer has, and the carry out.
    fn ripple(
        &mut self,
        a: &Natural,
        b: impl Fn(usize) -> Lit,
        length: usize,
        mut carry: Lit,
    ) -> (Natural, Lit) {
        let mut sum = SmallVec::new();
        for index in 0..length {
            let half = self.xor(a.bit(index), b(index));
            sum.push(self.xor(half, carry));
            carry = self.majority([a.bit(index), b(index), carry]);
        }
        (Natural(sum), carry)
    }

    pub(crate) fn add(&mut self, a: &Natural, b: &Natural, width: usize) -> Natural {
        if a.is_zero() || b.is_zero() {
            return if a.is_zero() { b.clone() } else { a.clone() };
        }
        let (mut sum, carry) = self.ripple(
            a,
            |index| b.bit(index),
            a.0.len().max(b.0.len()),
            Lit::FALSE,
        );
        sum.0.push(carry);
        self.fit(sum, width)
    }

    /// `a - b`, or zero if that is negative.
    pub(crate) fn monus(&mut self, a: &Natural, b: &Natural) -> Natural {
        if a.is_zero() || b.is_zero() {
            return a.clone();
        }
        let (difference, fits) = self.ripple(
            a,
            |index| !b.bit(index),
            a.0.len().max(b.0.len()),
            Lit::TRUE,
        );
        self.masked(fits, &Natural(difference.0[..a.0.len()].into()))
    }

    /// `number` if `lit` is true, and zero otherwise.
    pub(crate) fn masked(&mut self, lit: Lit, number: &Natural) -> Natural {
        Natural(number.0.iter().map(|&bit| self.and(lit, bit)).collect()).trimmed()
    }

    pub(crate) fn multiply(&mut self, a: &Natural, b: &Natural, width: usize) -> Natural {
        let (short, long) = if a.0.len() <= b.0.len() {
            (a, b)
        } else {
            (b, a)
        };
        let mut product = Natural::default();
        for (shift, &bit) in short.0.iter().enumerate() {
            let mut partial = self.masked(bit, long);
            partial.0.insert_from_slice(0, &[Lit::FALSE; 64][..shift]);
            let partial = self.fit(partial, width);
            product = self.add(&product, &partial, width);
        }
        product
    }

    pub(crate) fn maximum(&mut self, a: &Natural, b: &Natural) -> Natural {
        if a.is_zero() || b.is_zero() || a == b {
            return if a.is_zero() { b.clone() } else { a.clone() };
        }
        let first = self.at_least(a, b);
        let bit = |index| {
            let ours = self.and(first, a.bit(index));
            let theirs = self.and(!first, b.bit(index));
            self.or(ours, theirs)
        };
        Natural((0..a.0.len().max(b.0.len())).map(bit).collect()).trimmed()
    }

    pub(crate) fn at_least(&mut self, a: &Natural, b: &Natural) -> Lit {
        (0..a.0.len().max(b.0.len())).fold(Lit::TRUE, |lower, i| {
            self.majority([a.bit(i), !b.bit(i), lower])
        })
    }

    pub(crate) fn greater(&mut self, a: &Natural, b: &Natural) -> Lit {
        !self.at_least(b, a)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rwbuild_term::Meter;

    #[test]
    fn arithmetic_agrees_with_the_integers_and_forbids_overflow() {
        for (x, y) in (0..8).flat_map(|x| (0..8).map(move |y| (x, y))) {
            let meter = Meter::new(u64::MAX);
            let circuit = &mut Circuit::new(&meter);
            let a = circuit.natural(3);
            let b = circuit.natural(3);
            let results = [
                circuit.add(&a, &b, 5),
                circuit.multiply(&a, &b, 5),
                circuit.monus(&a, &b),
                circuit.maximum(&a, &b),
            ];
            let is_greater = circuit.greater(&a, &b);
            for (number, value) in [(&a, x), (&b, y)] {
                let value = Natural::constant(value);
                let bounds = [
                    circuit.at_least(number, &value),
                    circuit.at_least(&value, number),
                ];
                for bound in bounds {
                    circuit.require([bound]);
                }
            }
            assert_eq!(circuit.solve(), Ok(x * y < 32));
            if x * y < 32 {
                assert_eq!(
                    results.map(|result| circuit.value_of(&result)),
                    [x + y, x * y, x.saturating_sub(y), x.max(y)]
                );
                assert_eq!(circuit.value(is_greater), x > y);
            }
        }
    }
}
