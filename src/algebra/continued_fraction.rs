//! CFE, the extended continued fraction expansion of Okudono et al. (their Algorithm 3).

use super::Rational;

use num_integer::Integer as _;

/// `CFE(x, 1)`, `CFE(x, 2)` and so on: ever closer ratios of coprime integers, the last equal to `x`.
/// Signs are set aside and put back. The zero vector has no convergents.
pub fn convergents(ratio: &[i64]) -> impl Iterator<Item = Vec<i64>> + use<> {
    let signs: Vec<i64> = ratio.iter().map(|x| x.signum()).collect();
    let mut rest: Vec<u64> = ratio.iter().map(|x| x.unsigned_abs()).collect();
    // The paper's recursion, unrolled: the pivot and the quotients of each call.
    let mut calls: Vec<(usize, Vec<u64>)> = Vec::new();
    std::iter::from_fn(move || {
        let pivot = (0..rest.len()).filter(|&at| rest[at] > 0).min_by_key(|&at| rest[at])?;
        let divisor = rest[pivot];
        let mut quotients: Vec<u64> = rest.iter().map(|x| x / divisor).collect();
        let mut convergent = quotients.clone();
        for (pivot, quotients) in calls.iter().rev() {
            let unit = convergent[*pivot];
            convergent.iter_mut().zip(quotients).for_each(|(y, quotient)| *y += quotient * unit);
        }
        rest.iter_mut().for_each(|x| *x %= divisor);
        if rest.iter().any(|&x| x > 0) {
            rest[pivot] = divisor;
        }
        quotients[pivot] = 0;
        calls.push((pivot, quotients));
        let common = convergent.iter().fold(0, |common, y| y.gcd(&common));
        Some(convergent.iter().zip(&signs).map(|(y, sign)| ((y / common) as i64).wrapping_mul(*sign)).collect())
    })
}

impl Rational {
    /// The number with the smallest denominator, and then nearest zero, in the open interval.
    /// A missing end is infinite. The interval must not be empty.
    pub fn simplest_between(low: Option<&Self>, high: Option<&Self>) -> Self {
        let (mut low, mut high) = match (low, high) {
            (Some(low), _) if !low.is_negative() => (low.clone(), high.cloned()),
            (_, Some(high)) if !high.is_positive() => {
                return -Self::simplest_between(Some(&-high), low.map(|low| -low).as_ref());
            }
            _ => return Self::ZERO,
        };
        // The two ends share the start of their continued fractions; the answer ends just after it.
        let mut shared = Vec::new();
        let last = loop {
            let whole = low.floor();
            let next = &whole + &Self::ONE;
            let Some(top) = high.filter(|high| *high <= next) else { break next };
            high = (low != whole).then(|| (&low - &whole).recip());
            low = (&top - &whole).recip();
            shared.push(whole);
        };
        shared.into_iter().rev().fold(last, |tail, whole| whole + tail.recip())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn the_table_of_the_paper() {
        let table = [
            [15, 1, 6],
            [31, 2, 13],
            [172, 11, 71],
            [204, 13, 84],
            [11515, 735, 4747],
            [81389, 5195, 33552],
            [174293, 11125, 71851],
        ];
        assert_eq!(convergents(&[871465, 55625, 359255]).collect::<Vec<_>>(), table);
        assert_eq!(convergents(&[0, 0]).count(), 0);
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn the_expansion_ends_at_its_input(ratio in prop::collection::vec(-1_000_000i64..1_000_000, 1..7)) {
            let common = ratio.iter().fold(0, |common, x| x.gcd(&common));
            let reduced = (common > 0).then(|| ratio.iter().map(|x| x / common).collect::<Vec<_>>());
            prop_assert_eq!(convergents(&ratio).last(), reduced);
        }

        #[test]
        fn equal_ratios_expand_alike(ratio in prop::collection::vec(-9999i64..9999, 1..7), factor in 2i64..500) {
            let multiple: Vec<i64> = ratio.iter().map(|x| x * factor).collect();
            prop_assert!(convergents(&ratio).eq(convergents(&multiple)));
        }
    }
}
